"""What each of the five papers says of a model: its figures and its conditions."""
