"""Reading files."""

BENCHMARKS = ()
