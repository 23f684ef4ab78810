"""Distributions on numbers: tabulated, stated, or known by a formula."""
