"""The hash that names a request: a job's id, and a quote's cache key."""

import hashlib

from pydantic import BaseModel

from app.pricing.version import MODEL_VERSION


def canonical_json(request: BaseModel) -> str:
    """The request as understood: defaults filled in, one order of keys, one spelling of numbers."""
    return request.model_dump_json(exclude_none=True)


def request_hash(kind: str, canonical: str) -> str:
    return hashlib.sha256(f"{kind}\n{MODEL_VERSION}\n{canonical}".encode()).hexdigest()[:32]
