"""Distributions of one variable: tabulated, stated, or known by a formula."""
