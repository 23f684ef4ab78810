"""The exact engine: quadrature for two columns, and importance sampling for more."""
