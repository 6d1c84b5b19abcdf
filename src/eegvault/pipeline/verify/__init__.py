"""Checking recordings, and mending them."""
