"""Default risk, and the margin that covers it."""

from app.jobs.kinds.kind import Kind

KINDS: tuple[Kind, ...] = ()
