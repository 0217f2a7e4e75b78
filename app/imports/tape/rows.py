"""Sets of a table's rows, cheap enough to keep one for each term of the largest tape."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Rows:
    numbers: list[int]
    """Of all the table's rows, in order."""
    marks: int = 0
    """A byte for each of them, which is 1 for a member."""

    def where(self, tests: Iterable[object]) -> "Rows":
        """Takes a test for each of the table's rows."""
        return Rows(self.numbers, int.from_bytes(bytes(map(bool, tests)), "little"))

    @cached_property
    def _bytes(self) -> bytes:
        return self.marks.to_bytes(len(self.numbers), "little")

    def __and__(self, other: "Rows") -> "Rows":
        return Rows(self.numbers, self.marks & other.marks)

    def __or__(self, other: "Rows") -> "Rows":
        return Rows(self.numbers, self.marks | other.marks)

    def __sub__(self, other: "Rows") -> "Rows":
        return Rows(self.numbers, self.marks & ~other.marks)

    def __len__(self) -> int:
        return self.marks.bit_count()

    def __iter__(self) -> Iterator[int]:
        return itertools.compress(self.numbers, self._bytes)

    def __contains__(self, row: object) -> bool:
        place = bisect_left(self.numbers, row) if isinstance(row, int) else 0
        return self.numbers[place : place + 1] == [row] and bool(self._bytes[place])
