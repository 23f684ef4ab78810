"""The tail of one series, estimated on arrays."""
