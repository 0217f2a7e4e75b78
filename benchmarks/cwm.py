"""The CWM's grid and rate sheet."""

BENCHMARKS = ()
