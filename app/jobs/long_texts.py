"""Megabytes in and out of Redis a piece at a time, so that it serves others meanwhile."""

import uuid
from collections.abc import Iterable, Iterator
from typing import NamedTuple, cast

from redis import Redis, ResponseError

from app.jobs.connection import code_of
from app.jobs.script import PREFIX, text_key

_PIECE_LENGTH = 2**20
_STAGED_SECONDS = 600  # After which a list that no job took is dropped.


class TextGoneError(Exception):
    """The job expired, or was erased, while it was being read."""


class Staged(NamedTuple):
    """A text as the store's script takes it. One of the two is empty."""

    short: str
    key: str


class StoredText(NamedTuple):
    """A request or a result. A long one is fetched as it is read, and never held whole."""

    short: str
    redis: Redis | None = None
    key: str = ""
    piece_count: int = 1

    def pieces(self, first: int = 0) -> Iterator[str]:
        for position in range(first, self.piece_count):
            piece = self.redis.lindex(self.key, position) if self.redis else self.short
            if not piece:
                raise TextGoneError
            yield cast(str, piece)

    def whole(self) -> str:
        text = ""
        for piece in self.pieces():
            text += piece  # It grows in place, where a join would need twice the memory.
        return text


class LongTexts:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis

    def stage(self, text: str) -> Staged:
        if len(text) <= _PIECE_LENGTH:
            return Staged(text, "")
        starts = range(0, len(text), _PIECE_LENGTH)
        pieces = (text[start : start + _PIECE_LENGTH] for start in starts)
        return Staged("", self.stage_list(pieces, len(starts)))

    def stage_list(self, entries: Iterable[str], length: int) -> str:
        """The key of a new list, which ends in its due length. No entries make an empty key."""
        key = f"{PREFIX}staged:{uuid.uuid4().hex}:{length}"
        try:
            for entry in entries:
                together = self._redis.pipeline()
                together.rpush(key, entry)
                together.expire(key, _STAGED_SECONDS)
                together.execute()
        except ResponseError as error:
            if code_of(error) == "OOM":
                self._redis.unlink(key)
            raise
        return key if length else ""

    def find(self, short: str | None, name: str, job_id: str) -> StoredText | None:
        """A record's field, or the list that an empty one stands for. None once it has expired."""
        if short != "":
            return None if short is None else StoredText(short)
        key = text_key(name, job_id)
        count = self._redis.llen(key)
        return StoredText("", self._redis, key, count) if count else None
