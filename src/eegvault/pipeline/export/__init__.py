"""Cutting clips from a recording."""
