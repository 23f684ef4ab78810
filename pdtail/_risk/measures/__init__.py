"""The measures of the total, a file each, listed in `catalogue`."""
