"""Sends megabytes of text a piece at a time, as it is fetched or worked out."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor

from fastapi import Response
from fastapi.responses import StreamingResponse

# Apart from the threads that answer polls. A tape's table holds the GIL, so that gets only one.
FETCHING = ThreadPoolExecutor(4, "fetching")
TABULATING = ThreadPoolExecutor(1, "tabulating")

_PIECE_LENGTH = 2**18


async def text_response(
    texts: Iterable[str],
    status: int,
    headers: Mapping[str, str],
    media_type: str,
    threads: Executor | None = FETCHING,
) -> Response:
    """A fault in the first piece is answered as usual; a later one breaks the connection, so that
    no part passes for the whole. With no `threads`, the texts must be at hand."""
    if not threads:
        return Response("".join(texts), status, headers, media_type)
    remaining, loop = iter(texts), asyncio.get_running_loop()
    first = await loop.run_in_executor(threads, _next_piece, remaining)
    if len(first) < _PIECE_LENGTH:
        return Response(first, status, headers, media_type)

    async def pieces(piece: bytes) -> AsyncIterator[bytes]:
        while piece:
            yield piece
            piece = await loop.run_in_executor(threads, _next_piece, remaining)

    return StreamingResponse(pieces(first), status, headers, media_type)


def _next_piece(texts: Iterator[str]) -> bytes:
    """A short one is the last."""
    taken, length = [], 0
    while length < _PIECE_LENGTH and (text := next(texts, None)) is not None:
        taken.append(text)
        length += len(text)
    return "".join(taken).encode()
