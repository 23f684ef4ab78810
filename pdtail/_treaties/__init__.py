"""Reinsurance layers, and what they take from arrays of losses."""
