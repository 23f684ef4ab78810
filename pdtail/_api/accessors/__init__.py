"""The pandas accessor, with its groups, windows, forecasts and backtests."""
