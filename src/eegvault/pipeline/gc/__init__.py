"""Clearing leftovers."""
