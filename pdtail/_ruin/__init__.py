"""Ruin over several periods."""
