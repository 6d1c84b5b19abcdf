"""Ingesting sources: scan, pack, commit."""
