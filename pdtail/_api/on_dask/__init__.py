"""The accessor's work on Dask: each pass reduces the partitions on the workers, and merges the results there."""
