"""The vault on fsspec: Zarr layout, manifests, commits, the log and the readers."""
