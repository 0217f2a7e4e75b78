"""The hash that names a request: a job's id, and a quote's cache key."""

import hashlib

from pydantic import BaseModel

from app.pricing.version import MODEL_VERSION

_PIECE = 500


def canonical_json(request: BaseModel) -> str:
    """The request as understood: defaults filled in, one order of keys, one spelling of numbers."""
    return request.model_dump_json(exclude_none=True)


def canonical_json_in_pieces(request: BaseModel) -> str:
    """The same, for a large request. pydantic holds the GIL, so a long list takes many calls.

    It is in ASCII, since one wide character would double or quadruple the whole text in memory.
    """
    members = []
    for name in type(request).model_fields:
        value = getattr(request, name)
        if isinstance(value, list) and len(value) > _PIECE:
            opening = f'"{name}":['
            pieces = (
                _member(request.model_copy(update={name: value[start : start + _PIECE]}), name)
                for start in range(0, len(value), _PIECE)
            )
            members.append(f"{opening}{','.join(piece[len(opening) : -1] for piece in pieces)}]")
        else:
            members.append(_member(request, name))
    return f"{{{','.join(filter(None, members))}}}"


def _member(request: BaseModel, name: str) -> str:
    return request.model_dump_json(include={name}, exclude_none=True, ensure_ascii=True)[1:-1]


def request_hash(kind: str, canonical: str) -> str:
    return hashlib.sha256(f"{kind}\n{MODEL_VERSION}\n{canonical}".encode()).hexdigest()[:32]
