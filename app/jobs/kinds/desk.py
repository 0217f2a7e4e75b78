"""What a pricing desk asks of an ARM."""

from app.jobs.kinds.kind import Kind

KINDS: tuple[Kind, ...] = ()
