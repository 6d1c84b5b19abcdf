"""A source's bytes to signals and left-over bytes, and back. Each format is a package that `registry.py` names."""
