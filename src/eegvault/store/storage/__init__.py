"""Immutable objects on a disk or in a bucket. Knows nothing of recordings."""
