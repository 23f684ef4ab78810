"""``frame.tail_risk``."""
