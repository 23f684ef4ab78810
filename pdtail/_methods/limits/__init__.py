"""What the limit theorems need to know of a model's far tail."""
