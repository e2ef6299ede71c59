"""The application: the pages, the API, health and metrics, behind one guard."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Final

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response

from desk.engine import VERSION
from desk.people.door import WINDOW_SECONDS, NotSignedIn
from desk.people.roles import Forbidden, May
from desk.web.api import reading, writing
from desk.web.api.caller import Caller, Refusal, caller
from desk.web.guard import Guard
from desk.web.metrics import Metrics
from desk.web.pages.page import Page, draw, pages
from desk.web.refusals import Problem, malformed, problem_of
from desk.web.site import Site
from desk.web.uploads import MOST_FILES
from desk.web.visit import LANGUAGE_COOKIE, Visit
from settlement.domain.errors import Refused

API: Final = "/api/v1"
A_YEAR: Final = 365 * 86_400

_WITH_A_ONE_TIME_PASSWORD: Final = ("/account", "/sign-out")
_CODES: Final = {404: "not_found", 405: "wrong_method", 413: "too_large"}


def create_app(site: Site) -> FastAPI:
    # FastAPI's own documentation pages load scripts from another host.
    app = FastAPI(
        title="settle", version=VERSION, docs_url=None, redoc_url=None, redirect_slashes=False
    )
    app.state.site, metrics = site, Metrics(site)
    app.add_middleware(Guard, site=site, metrics=metrics)
    for page in pages():
        app.add_route(page.path, _endpoint(site, page), [page.method], include_in_schema=False)
    for router in (reading.router, writing.router):
        app.include_router(router, prefix=API, responses={"4XX": {"model": Refusal}})
    for kind in (Refused, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _refuse)

    @app.get("/health", tags=["operations"])
    def health() -> JSONResponse:
        """200 while the store answers, else 503. It needs no token, and tells nothing else."""
        try:
            site.desk.store.head()
        except Refused:
            return JSONResponse({"status": "unavailable"}, 503)
        return JSONResponse({"status": "ok"})

    @app.get("/metrics", tags=["operations"], response_class=Response)
    def prometheus(_: Annotated[Caller, Depends(caller(May.AUDIT))]) -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return app


def _endpoint(site: Site, page: Page) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        request.scope["route"] = page  # for the metrics
        visit = request.state.visit = Visit(request, site)
        if page.method == "GET":
            return await run_in_threadpool(lambda: _admit(visit, page) or _show(visit, page))
        # The body is read only once its sender is known.
        if turned_away := await run_in_threadpool(_admit, visit, page):
            return turned_away
        async with request.form(max_files=MOST_FILES) as visit.form:
            visit.check_csrf()
            return await run_in_threadpool(_show, visit, page)

    return endpoint


def _admit(visit: Visit, page: Page) -> Response | None:
    if page.needs is None:
        return None
    visit.session = visit.site.door.session(visit.secret)
    if visit.session is None and page.method == "GET":
        return visit.redirect(visit.url("/sign-in", date=None, as_of=None, next=visit.here()))
    if visit.session is None:
        raise NotSignedIn("Your session has ended, and nothing was stored. Sign in again.")
    if visit.session.must_change_password and page.path not in _WITH_A_ONE_TIME_PASSWORD:
        if page.method == "GET":
            return visit.redirect("/account")
        raise Forbidden("Choose your own password first.")
    visit.person.must_be_allowed(page.needs)
    return None


def _show(visit: Visit, page: Page) -> Response:
    response = page.show(visit)
    if visit.asked("lang"):
        visit.set_cookie(response, LANGUAGE_COOKIE, visit.language, A_YEAR)
    return response


def _refuse(request: Request, error: Exception) -> Response:
    problem = _problem(error)
    if request.scope["path"].startswith((API, "/metrics")):
        response: Response = JSONResponse(
            {"error": problem.code, "detail": problem.detail}, problem.status
        )
        if problem.status == 401:
            response.headers["www-authenticate"] = "Bearer"
    else:
        visit = getattr(request.state, "visit", None) or Visit(request, request.app.state.site)
        response = draw(visit, "refused", problem.status, problem=problem)
    if problem.status == 429:
        response.headers["retry-after"] = str(WINDOW_SECONDS)
    return response


def _problem(error: Exception) -> Problem:
    match error:
        case Refused():
            return problem_of(error)
        case RequestValidationError():
            return problem_of(malformed(error.errors()))
        case HTTPException():
            return Problem(
                error.status_code, _CODES.get(error.status_code, "malformed"), error.detail
            )
    return Problem(400, "malformed", "The request was cut short. Nothing was stored.")
