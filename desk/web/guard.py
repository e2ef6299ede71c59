"""What holds for every request: its size, where it came from, the reply's headers, and counting."""

import os
import time
from typing import Final
from urllib.parse import urlsplit

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from desk.decisions.breaks import LARGEST_EVIDENCE
from desk.web.metrics import Metrics
from desk.web.site import Site

LARGEST_FORM: Final = 2**20
POLICY: Final = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS: Final = {
    "content-security-policy": POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}

log = structlog.get_logger()


class Guard:
    def __init__(self, app: ASGIApp, site: Site, metrics: Metrics) -> None:
        self._app, self._site, self._metrics = app, site, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status = time.perf_counter(), 0

        async def send_guarded(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if scope["scheme"] == "https":
                    headers["strict-transport-security"] = "max-age=31536000"
            await send(message)

        try:
            app = _turned_away(scope) or self._app
            await app(scope, self._limited(scope, receive), send_guarded)
        except Exception as error:
            if os.environ.get("SETTLE_DEBUG"):
                raise
            log.error(
                "request failed", route=_route(scope), cause=f"{type(error).__name__}: {error}"
            )
            if not status:
                sorry = (
                    "settle could not answer. Nothing was half stored. The server's log says why."
                )
                await PlainTextResponse(sorry, 500)(scope, receive, send_guarded)
        seconds = time.perf_counter() - began
        self._metrics.requests.labels(_route(scope), status).inc()
        self._metrics.seconds.labels(_route(scope)).observe(seconds)
        log.info("request", route=_route(scope), status=status, seconds=round(seconds, 3))
        return None

    def _limited(self, scope: Scope, receive: Receive) -> Receive:
        """A body is counted as it comes, since its stated length may be absent or untrue."""
        path, most = scope["path"], LARGEST_FORM
        if path.endswith("/uploads"):
            most = self._site.options.largest_upload
        elif path.endswith("/attachments"):
            most += LARGEST_EVIDENCE
        stated, received = Headers(scope=scope).get("content-length", ""), 0

        async def counted() -> Message:
            nonlocal received
            if not (stated.isdecimal() and int(stated) > most):
                message = await receive()
                received += len(message.get("body", b""))
                if received <= most:
                    return message
            raise HTTPException(
                413, f"The request is over {most / 2**20:,.0f} MB. Nothing was stored. Send less."
            )

        return counted


def _turned_away(scope: Scope) -> PlainTextResponse | None:
    if "\0" in scope["path"] or b"%00" in scope["query_string"]:
        return PlainTextResponse("The address holds a null character.", 400)
    if scope["method"] in ("GET", "HEAD"):
        return None
    headers = Headers(scope=scope)
    if fetched := headers.get("sec-fetch-site"):
        is_ours = fetched in ("same-origin", "none")
    else:  # browsers send only Origin over plain HTTP
        is_ours = "origin" not in headers or _host(headers["origin"]) == headers.get("host")
    return None if is_ours else PlainTextResponse("The form came from another site.", 403)


def _host(origin: str) -> str | None:
    try:
        return urlsplit(origin).netloc
    except ValueError:
        return None


def _route(scope: Scope) -> str:
    """Its pattern, never the path, which can name a fund."""
    return str(getattr(scope.get("route"), "path", "other"))
