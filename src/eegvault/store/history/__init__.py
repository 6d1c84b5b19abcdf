"""What a vault knows beyond its recordings' objects: names, removals, checks and events.

`facts.py` has the rows, and `state.py` the one function that says what they mean. `log.py` stores them.
"""
