"""From a frame to observations: values with their weight, censoring, truncation and time."""
