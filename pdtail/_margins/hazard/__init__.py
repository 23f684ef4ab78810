"""The default tail of a series: a smooth log scale above an unknown break. docs/specification.md has the formulas."""
