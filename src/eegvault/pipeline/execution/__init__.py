"""Running flows of tasks on a Dask cluster."""
