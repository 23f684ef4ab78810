"""The limit theorems applied to a model, and what they need to know of its far tail."""
