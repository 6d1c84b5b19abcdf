"""What people look at: traces, charts, the report and the browser."""
