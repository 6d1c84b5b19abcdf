"""EDF and BDF bytes to signals, times, annotations and left-over bytes. Knows nothing of Zarr."""
