"""What people look at: traces, charts and the report."""
