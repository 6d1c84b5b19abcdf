"""Windows of one shape across many recordings, for training and for statistics."""
