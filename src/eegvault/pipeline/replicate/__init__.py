"""Keeping a second vault."""
