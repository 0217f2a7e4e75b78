"""The reset response fit."""

BENCHMARKS = ()
