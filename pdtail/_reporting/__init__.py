"""A model in words, plots and the HTML report."""
