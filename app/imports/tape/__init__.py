"""A loan tape."""
