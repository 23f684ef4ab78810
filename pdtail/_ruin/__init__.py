"""Time: ruin over several periods, and totals per period from single claims."""
