"""Mortgage pricing as a service."""
