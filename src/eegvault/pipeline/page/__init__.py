"""A page of traces."""
