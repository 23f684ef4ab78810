"""The default estimate from data. docs/specification.md has the formulas."""
