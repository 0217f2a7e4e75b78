"""Synchronous quotes. They never touch Redis."""

from fastapi import APIRouter, Response

from app.api.json_body import JsonRoute
from app.api.kind_routes import CACHE_HEADER, body_of, refuse_other_kinds
from app.api.problems import documented
from app.api.quote_cache import QuoteCache
from app.jobs.kinds import QUOTE_KINDS, Kind


def quote_routes(cache: QuoteCache) -> APIRouter:
    router = APIRouter(prefix="/v1/quotes", tags=["quotes"], route_class=JsonRoute)
    for kind in QUOTE_KINDS.values():
        _add_route(router, kind, cache)
    refuse_other_kinds(router, QUOTE_KINDS)
    return router


def _add_route(router: APIRouter, kind: Kind, cache: QuoteCache) -> None:
    @router.post(
        f"/{kind.name}",
        operation_id=f"quote_{kind.name.replace('-', '_')}",
        summary=kind.summary,
        response_model=kind.result,
        responses={200: {"headers": CACHE_HEADER}, **documented(413, 415, 422)},
    )
    async def quote(request: body_of(kind)) -> Response:  # type: ignore[valid-type]
        # On the event loop: a quote takes less time than handing it to a thread would.
        answer, was_cached = cache.quote(kind, request)
        return Response(
            answer, 200, {"X-Cache": "hit" if was_cached else "miss"}, "application/json"
        )
