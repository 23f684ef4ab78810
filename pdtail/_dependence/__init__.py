"""Dependence between the extremes of columns, estimated from ranks."""
