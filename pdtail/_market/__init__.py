"""Holdings over several days, and backtests."""
