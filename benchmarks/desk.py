"""Sweeps, solves and cap costs."""

BENCHMARKS = ()
