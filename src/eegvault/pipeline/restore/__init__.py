"""Giving the original files back."""
