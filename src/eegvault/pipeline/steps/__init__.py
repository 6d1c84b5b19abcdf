"""Steps that several jobs take. No job imports another."""
