"""EDF and BDF bytes to signals, times, annotations and left-over bytes, and back. No I/O happens here."""
