"""The distribution of the total: one module per method."""
