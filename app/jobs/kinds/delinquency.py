"""Delinquency after a rate reset."""

from app.jobs.kinds.kind import Kind

KINDS: tuple[Kind, ...] = ()
