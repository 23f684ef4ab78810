"""The kinds of model: fitted, stated, and those that wrap another."""
