"""Arrays to bytes and back. Knows nothing of files, stores or Dask."""
