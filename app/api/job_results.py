"""A job as it goes out. Its result is the JSON that was stored, by whichever release."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from itertools import chain

from fastapi import Request, Response

from app.api.auditing import record_job
from app.api.callers import Caller
from app.api.long_response import FETCHING, text_response
from app.api.problems import ApiError, unprocessable
from app.jobs.long_texts import StoredText
from app.jobs.store import StoredJob
from app.problem import FieldError

NO_SUCH_JOB = "There is no job with that id. It may have expired: submit it again."

# Within a string, JSON escapes these quotes, so none can be part of a caller's own text.
_WARNINGS, _LOANS, _LOAN = '"warnings":[', '"loans":[', '{"id":'


def visible(job: StoredJob | None, caller: Caller) -> StoredJob:
    """To a broker, another's job is not there."""
    if job is None or not (caller.is_lender or job.is_callers_own):
        raise ApiError(404, NO_SUCH_JOB)
    if caller.is_lender:
        return job
    return job._replace(summary=job.summary.model_copy(update={"callers": [caller.name]}))


async def job_response(
    http: Request,
    job: StoredJob,
    status: int = 200,
    include_loans: bool = True,
    known_etags: str | None = None,
    is_submission: bool = False,
) -> Response:
    summary_json = job.summary.model_dump_json()
    etag = f'"{hashlib.sha256(summary_json.encode()).hexdigest()[:16]}"'
    headers = {"ETag": etag, "Cache-Control": "no-cache"}
    if not job.summary.status.has_ended:
        headers["Retry-After"] = "1"
    await record_job(http, job, is_submission)
    if known_etags and (etag in known_etags or known_etags == "*"):
        return Response(status_code=304, headers=headers)
    result = result_of(job)
    if job.result and job.summary.kind == "portfolio" and not include_loans:
        result = _up_to_the_loans(result)
    texts = chain([f'{summary_json[:-1]},"result":'], result, ["}"])
    threads = FETCHING if job.result and job.result.redis else None
    return await text_response(texts, status, headers, "application/json", threads)


def result_of(job: StoredJob) -> Iterable[str]:
    """In pieces. A set's warnings depend on the day, so they are no part of what is cached."""
    if not job.result:
        return ["null"]
    use = job.summary.assumptions
    return (
        _with_warnings(job.result.pieces(), use.warnings)
        if use and use.warnings
        else job.result.pieces()
    )


def _split_after(pieces: Iterator[str], marker: str) -> Iterator[tuple[str, str | None]]:
    """Text up to the end of the marker. With the last of it comes some of what follows."""
    held = ""
    for piece in pieces:
        before, found, after = (held + piece).partition(marker)
        if found:
            yield before + found, after or next(pieces, "")
            return
        held = before[-len(marker) :]  # The marker may lie across two pieces.
        yield before[: -len(marker)], None
    yield held, None


def _with_warnings(pieces: Iterator[str], warnings: list[str]) -> Iterator[str]:
    for text, after in _split_after(pieces, _WARNINGS):
        yield text
        if after is not None:
            yield json.dumps(warnings)[1:-1] + "," * (not after.startswith("]")) + after
    yield from pieces


def _up_to_the_loans(pieces: Iterable[str]) -> Iterator[str]:
    yield from (text for text, _ in _split_after(iter(pieces), _LOANS))
    yield "]}"


def page_of_loans(result: StoredText, cursor: str | None, limit: int) -> str:
    """A `LoanPage`. A cursor is a piece and a place in it, so a late page costs no more than an
    early one."""
    first, place = map(int, (cursor or "0-0").split("-"))
    text, starts, begin = "", [], -1
    for piece in result.pieces(first):
        starts.append(len(text))
        text += piece
        if begin < 0 and (cursor or _LOANS in text):
            begin = place if cursor else text.index(_LOANS) + len(_LOANS)
        if begin >= 0 and text.count(_LOAN, begin) > limit:
            break
    if not text.startswith(_LOAN, begin):
        raise unprocessable([FieldError(field="cursor", message="is not from a page of this job")])
    end = begin
    for _ in range(limit):
        if (end := text.find(_LOAN, end + 1)) < 0:
            return f'{{"loans":[{text[begin:-1]},"next_cursor":null}}'
    within = sum(start <= end for start in starts) - 1
    following = f"{first + within}-{end - starts[within]}"
    return f'{{"loans":[{text[begin : end - 1]}],"next_cursor":"{following}"}}'
