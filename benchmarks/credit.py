"""The default premium."""

BENCHMARKS = ()
