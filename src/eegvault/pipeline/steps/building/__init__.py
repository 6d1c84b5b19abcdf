"""Making a generation from a file's bytes: scan, pack each part, commit. `archive` and `repack` do so."""
