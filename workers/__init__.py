"""Processes that run jobs, and what keeps them running."""
