"""Finding and reading the user's files."""
