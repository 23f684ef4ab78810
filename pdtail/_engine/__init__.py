"""The joint model's own probabilities: quadrature for two columns, importance sampling for more."""
