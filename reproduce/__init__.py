"""Every published figure, asked of a running service. `make reproduce` writes the comparison."""
