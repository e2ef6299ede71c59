"""Who calls, and what every read is asked with."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Final

import polars as pl
from fastapi import Depends, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, Field

from desk.output.cells import plain
from desk.people.roles import May, Person
from desk.web.site import Site
from desk.web.tables import arranged
from desk.web.view import Rows, View

_BEARER: Final = HTTPBearer(auto_error=False, description="From `settle token add`.")

Row = dict[str, Any]


class Refusal(BaseModel):
    error: str = Field(examples=["not_found", "conflict", "refused"])
    detail: str


class Listed(BaseModel):
    """Amounts and quantities are decimal strings, and unknown is null."""

    position: int
    total: int = Field(description="Rows in all, before `offset` and `limit`.")
    warnings: list[str]
    rows: list[Row]


@dataclass(frozen=True)
class Caller:
    site: Site
    person: Person


def caller(needs: May) -> Callable[..., Caller]:
    def known(
        request: Request, sent: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> Caller:
        site: Site = request.app.state.site
        person = site.door.bearer(sent.credentials if sent else "")
        person.must_be_allowed(needs)
        return Caller(site, person)

    return known


def at_the_head(needs: May) -> Callable[..., View]:
    """For a read that has no day and no past. A script waits for the head, as a page does not."""
    who = caller(needs)

    def view(calling: Annotated[Caller, Depends(who)]) -> View:
        return View(calling.site, calling.person, calling.site.desk.store.head())

    return view


def on_a_day(needs: May) -> Callable[..., View]:
    latest = at_the_head(needs)

    def view(
        now: Annotated[View, Depends(latest)],
        date: Annotated[datetime.date | None, Query(description="By default the latest.")] = None,
    ) -> View:
        return replace(now, asked_day=date)

    return view


def as_of_a_point(needs: May) -> Callable[..., View]:
    dated = on_a_day(needs)

    def view(
        now: Annotated[View, Depends(dated)],
        as_of: Annotated[
            str | None, Query(description="A log position, a recorded time, or `close`.")
        ] = None,
    ) -> View:
        return replace(now, as_of=as_of or None)

    return view


Reader = Annotated[View, Depends(as_of_a_point(May.READ))]
Auditor = Annotated[View, Depends(as_of_a_point(May.AUDIT))]
Trusted = Annotated[View, Depends(at_the_head(May.ORIGINALS))]


@dataclass(frozen=True)
class _Window:
    q: Annotated[str | None, Query(description="Only rows with this text.")] = None
    sort: Annotated[str | None, Query(description="A column; `-amount` for largest first.")] = None
    offset: Annotated[int, Query(ge=0, lt=2**31)] = 0
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1_000

    def of(self, view: View, found: Rows) -> Listed:
        rows = arranged(found.rows, self.q, self.sort)
        return Listed(
            position=view.position,
            total=rows.height,
            warnings=list(found.warnings),
            rows=as_rows(rows.slice(self.offset, self.limit)),
        )


Window = Annotated[_Window, Depends()]


def as_rows(rows: pl.DataFrame) -> list[Row]:
    return plain(rows).to_dicts()
