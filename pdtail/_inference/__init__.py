"""Intervals, serial dependence and backtests."""
