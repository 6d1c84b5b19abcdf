"""Making new generations from a vault's own bytes."""
