"""Programs written against the first release, e46fab8, must keep working. See README.md."""
