"""The shape of a long calculation: numbered slices that can run anywhere, in any order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from pydantic import BaseModel

Request = TypeVar("Request", bound=BaseModel)
Part = TypeVar("Part", bound=BaseModel)
Result = TypeVar("Result", bound=BaseModel)


@dataclass(frozen=True)
class SlicedPricer(Generic[Request, Part, Result]):
    slice_count: Callable[[Request, Sequence[Part]], int]
    """Slices needed in all, given every one planned so far. It grows if an error is too large."""
    run_slice: Callable[[Request, int], Part]
    """Depends on the request and the slice's number alone, so running one twice does no harm."""
    merge: Callable[[Request, Sequence[Part]], Result]

    def __call__(self, request: Request) -> Result:
        """Run every slice in this process. Workers reach the very same result."""
        parts: list[Part] = []
        while (count := self.slice_count(request, parts)) > len(parts):
            parts += [self.run_slice(request, number) for number in range(len(parts), count)]
        return self.merge(request, parts)
