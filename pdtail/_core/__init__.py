"""What every layer shares: distributions of one variable, numerics, argument checks, errors and wording."""
