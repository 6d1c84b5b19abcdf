"""Taking sources in: survey, pack, commit."""
