"""Files in, JSON out. These routes never touch Redis."""

from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from app.api.heavy_work import HeavyWork
from app.api.kind_routes import refuse_other_kinds
from app.api.problems import ApiError, documented, unprocessable
from app.imports.kinds import IMPORT_KINDS, ImportKind
from app.imports.options import Options
from app.imports.process import is_quick, read_in_child
from app.imports.report import FileTooLarge, UnreadableFile
from app.pricing.errors import printable, suggestion
from app.problem import FieldError

_FORM = "multipart/form-data"
_UNASKED_TYPES = ("", "text/plain", "application/x-www-form-urlencoded", _FORM)
_FORM_OVERHEAD_BYTES = 2**14
_MAX_LARGE_FILES = 8
_IN_MEMORY_BYTES = 2**20  # A larger file waits its turn on disk.


def import_routes(heavy: HeavyWork) -> APIRouter:
    router = APIRouter(
        prefix="/v1/imports", tags=["imports"], dependencies=[Depends(_refuse_other_sites)]
    )
    children = HeavyWork(_MAX_LARGE_FILES)  # Apart, so that no quote waits behind a tape.
    for name, kind in IMPORT_KINDS.items():
        _add_route(router, name, kind, heavy, children)
    refuse_other_kinds(router, IMPORT_KINDS)
    return router


def _add_route(
    router: APIRouter, name: str, kind: ImportKind, heavy: HeavyWork, children: HeavyWork
) -> None:
    @router.post(
        f"/{name}",
        operation_id=f"import_{name}",
        summary=kind.summary,
        response_model=kind.result,
        responses=documented(403, 413, 422, 429),
        dependencies=[Depends(_refuse_unknown_parameters)],
        openapi_extra={"requestBody": _request_body(kind)},
    )
    async def read_file(options: Annotated[Options, Query()], request: Request) -> Response:
        try:
            async with _received(request) as file:
                if is_quick(file):
                    answer = await heavy.run(
                        lambda: kind.read(file.read(), options).as_json(), request
                    )
                else:
                    answer = await children.run(
                        lambda: read_in_child(kind.read, file, options), request
                    )
        except UnreadableFile as refusal:
            raise _problem(refusal) from None
        return Response(answer, media_type="application/json")


def _request_body(kind: ImportKind) -> dict[str, Any]:
    binary = {"type": "string", "format": "binary"}
    form = {"type": "object", "properties": {"file": binary}, "required": ["file"]}
    content = {
        _FORM: {"schema": form},
        "text/csv": {"schema": {"type": "string"}, "examples": {"csv": {"value": kind.example}}},
        "application/octet-stream": {"schema": binary},
    }
    return {"description": "A CSV, TSV or xlsx file.", "required": True, "content": content}


def _problem(refusal: UnreadableFile) -> ApiError:
    faults: Sequence[Any] = refusal.doubts or [refusal]
    problem = unprocessable([FieldError(field=each.field, message=each.message) for each in faults])
    problem.questions = [doubt.question for doubt in refusal.doubts]
    if isinstance(refusal, FileTooLarge):
        problem.status_code = 413
    return problem


def _media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def _refuse_unknown_parameters(request: Request) -> None:
    for name in request.query_params:
        if name not in Options.model_fields:
            message = f"is not a parameter here; {suggestion(name, Options.model_fields)}"
            raise unprocessable([FieldError(field=printable(name), message=message)])


async def _refuse_other_sites(request: Request) -> None:
    """Any web page may post a form to any address, but other types only with its consent."""
    origin = request.headers.get("origin")
    if origin is None or _media_type(request) not in _UNASKED_TYPES:
        return
    is_ours = origin.partition("://")[2] == request.headers.get("host")
    is_listed = origin in request.app.state.settings.cors_origins
    if not (is_ours or is_listed) and request.headers.get("sec-fetch-site") != "same-origin":
        raise ApiError(403, "A page on another site may not post a file here.")


@asynccontextmanager
async def _received(request: Request) -> AsyncIterator[IO[bytes]]:
    limit = request.scope["caller"].settings.max_file_bytes
    if _media_type(request) != _FORM:
        with SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
            async for chunk in _chunks(request, limit):
                file.write(chunk)
            file.seek(0)
            yield file
        return
    chunks = _chunks(request, limit, _FORM_OVERHEAD_BYTES)
    try:
        form = await MultiPartParser(request.headers, chunks, max_files=1, max_fields=20).parse()
    except (MultiPartException, ValueError):
        raise UnreadableFile("must be the one file of a well-formed form upload") from None
    try:
        upload = _only_file(form.multi_items())
        _check_size(upload.size or 0, limit)
        yield upload.file
    finally:
        await form.close()


def _only_file(parts: list[tuple[str, UploadFile | str]]) -> UploadFile:
    for name, part in parts:
        if isinstance(part, str) and name in Options.model_fields:
            raise UnreadableFile(f"goes in the query string, as ?{name}=", name)
    for _, part in parts:
        if isinstance(part, UploadFile):
            return part
    raise UnreadableFile("is missing from the form: with curl, write -F file=@tape.csv")


async def _chunks(request: Request, limit: int, spare: int = 0) -> AsyncGenerator[bytes, None]:
    _check_size(int(request.headers.get("content-length", 0)) - spare, limit)
    size = 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            _check_size(size - spare, limit)
            yield chunk
    except ClientDisconnect:
        raise UnreadableFile("did not arrive whole") from None


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise FileTooLarge(f"is larger than the limit of {limit / 2**20:.3g} MB ({limit:,} bytes)")
