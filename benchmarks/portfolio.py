"""Tapes across workers."""

BENCHMARKS = ()
