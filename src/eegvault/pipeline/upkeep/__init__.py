"""The jobs that delete from a vault."""
