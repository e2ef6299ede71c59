"""Declaring a page, and drawing one."""

import hashlib
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.resources import files
from typing import Any, Final

from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.responses import HTMLResponse, Response

from desk.output.cells import shown
from desk.people.roles import May
from desk.web import charts, downloads, tables, words
from desk.web.refusals import without_flags
from desk.web.view import Rows
from desk.web.visit import Visit
from projections.report import report_named
from settlement.discovery import import_all

ANYBODY: Final = None
STATIC: Final = {
    "settle.css": "text/css",
    "settle.js": "text/javascript",
    "icon.svg": "image/svg+xml",
}

Show = Callable[[Visit], Response]


@dataclass(frozen=True)
class Page:
    path: str
    method: str
    needs: May | None
    show: Show


_PAGES: list[Page] = []


def page(path: str, needs: May | None, method: str = "GET") -> Callable[[Show], Show]:
    def register(show: Show) -> Show:
        _PAGES.append(Page(path, method, needs, show))
        return show

    return register


def pages() -> Sequence[Page]:
    import_all("desk.web.pages")
    return _PAGES


def draw(visit: Visit, template: str, status: int = 200, /, **values: Any) -> Response:
    html = (
        _jinja()
        .get_template(f"{template}.html")
        .render(
            visit=visit,
            t=visit.say,
            url=visit.url,
            table=partial(tables.table, visit),
            record=partial(tables.record, visit),
            badge=partial(tables.badge, visit),
            word=lambda key, kind="": words.word(key, visit.language, kind),
            told=visit.site.messages.pop(visit.csrf, None) if visit.session else None,
            once=secrets.token_hex(12),
            **values,
        )
    )
    return HTMLResponse(html, status)


def listing(
    visit: Visit, found: Rows, name: str, template: str = "listing", **values: Any
) -> Response:
    """A page of the rows or, with `format` in the address, all of them as a file."""
    if form := visit.asked("format"):
        rows = tables.arranged(found.rows, visit.asked("q"), visit.asked("sort"))
        saved_as = f"{name}-{visit.view.day}"
        return downloads.export(Rows(rows, found.labels), form, saved_as, visit.language)
    shown_rows = tables.page_of(visit, found.rows)
    return draw(visit, template, found=found, kind=name, page=shown_rows, **values)


@cache
def static_file(name: str) -> bytes:
    return files("desk.web").joinpath("static", name).read_bytes()


@cache
def _jinja() -> Environment:
    jinja = Environment(
        loader=PackageLoader("desk.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    edition = hashlib.sha256(b"".join(map(static_file, STATIC))).hexdigest()[:10]
    jinja.globals.update(
        edition=edition,
        charts=charts,
        tone=words.tone,
        word_in=words.word,
        label_of=lambda name: report_named(name).label,
    )
    jinja.filters.update(shown=shown, count="{:,}".format, without_flags=without_flags)
    return jinja
