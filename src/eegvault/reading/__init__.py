"""Recordings as users read them: NumPy, xarray and MNE."""
