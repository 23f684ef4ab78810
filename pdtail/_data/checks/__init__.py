"""Checks that columns are losses, and that the rows come from one distribution."""
