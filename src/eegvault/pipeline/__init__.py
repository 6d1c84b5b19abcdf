"""The Dask jobs."""
