"""The index of a vault: statistics, Parquet tables, SQL and the report."""
