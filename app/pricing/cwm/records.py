"""Long lists in a result, as plain dicts: a model for each row would cost more than its pricing."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from app.pricing.fields import Frozen

Records = list[dict[str, Any]]


@dataclass(frozen=True)
class ShapedLike:
    """Marks records with the model that gives their schema."""

    model: type[Frozen]

    def __get_pydantic_core_schema__(self, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.json_or_python_schema(
            json_schema=core_schema.list_schema(handler.generate_schema(self.model)),
            python_schema=core_schema.any_schema(),
            serialization=core_schema.plain_serializer_function_ser_schema(
                _one_by_one, when_used="json"
            ),
        )


def _one_by_one(rows: Records) -> Iterator[dict[str, Any]]:
    """Running Python between rows lets other threads have the GIL while a long list is written."""
    for row in rows:  # noqa: UP028
        yield row


def records(columns: Mapping[str, Iterable[Any]]) -> Records:
    """Arrays must be finite, as a model would have checked."""
    lists = [
        np.asarray_chkfinite(column).tolist() if isinstance(column, np.ndarray) else column
        for column in columns.values()
    ]
    names = tuple(columns)
    return [dict(zip(names, row)) for row in zip(*lists, strict=True)]  # noqa: B905
