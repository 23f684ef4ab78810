"""The laws that every model obeys, on random chains of operations, and every question on every kind of model."""
