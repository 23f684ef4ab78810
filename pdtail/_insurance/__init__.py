"""Claim counts, compounding, reinsurance treaties and catastrophe tables."""
