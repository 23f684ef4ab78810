"""The one place where frames, files and arguments become validated arrays and labels."""
