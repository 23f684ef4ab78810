"""The second release: what it added to e46fab8."""
