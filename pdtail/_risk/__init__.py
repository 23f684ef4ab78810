"""The questions that are put to a model: measures, intervals, allocation, optimisation, bounds and ruin."""
