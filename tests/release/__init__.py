"""Programs written against any release must keep working. See README.md."""
