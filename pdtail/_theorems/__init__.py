"""What each paper says of a model: its figures and its conditions."""
