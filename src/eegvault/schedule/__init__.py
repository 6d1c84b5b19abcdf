"""Scheduled jobs: the job file, and a run of it with its log and metrics."""
