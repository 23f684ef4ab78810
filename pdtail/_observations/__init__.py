"""Values with their weight, information, censoring, truncation and time; their summary; their resampling."""
