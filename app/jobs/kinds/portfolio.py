"""Many loans on shared paths."""

from app.jobs.kinds.kind import Kind

KINDS: tuple[Kind, ...] = ()
