"""Saved models. The manual's page on them has the format."""
