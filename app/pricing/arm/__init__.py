"""Adjustable-rate mortgages, valued by simulation."""
