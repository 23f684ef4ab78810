"""Intervals and backtests."""
