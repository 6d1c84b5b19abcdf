"""Trying codecs on the user's own files."""
