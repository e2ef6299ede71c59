"""The API's reads."""

import datetime
from dataclasses import asdict
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query
from starlette.responses import Response

from desk.audit import history, replaying
from desk.output.cells import Language
from desk.people.directory import Directory
from desk.people.roles import May
from desk.web import downloads, reads, work
from desk.web.api.caller import (
    Auditor,
    Listed,
    Reader,
    Row,
    Trusted,
    Window,
    as_rows,
    at_the_head,
    on_a_day,
)
from desk.web.view import Rows, View
from projections.report import reports

router = APIRouter(tags=["read"])

First = Annotated[datetime.date | None, Query(alias="from")]
Last = Annotated[datetime.date | None, Query(alias="to")]


@router.get("/evening")
def evening(view: Reader) -> dict[str, Any]:
    """The day's verdict, each fund's status, the files awaited and the next day's shortfalls."""
    found = view.tonight()
    return {
        "date": view.day,
        "position": view.position,
        "verdict": found.verdict,
        "closed": view.day in view.overview.closed,
        "fund_counts": found.fund_counts,
        "break_counts": found.break_counts,
        "funds": as_rows(found.grid),
        "awaited": as_rows(found.awaited),
        "shortfalls": as_rows(found.shortfalls),
        "warnings": found.warnings,
    }


@router.get("/funds")
def funds(view: Reader, window: Window) -> Listed:
    """The funds that you may see."""
    return window.of(view, Rows(view.scope.rows(view.overview.funds)))


@router.get("/reports")
def report_names(view: Annotated[View, Depends(at_the_head(May.READ))]) -> list[Row]:
    """The reports that you may ask for, with their columns."""
    return [
        {"name": each.name, "label": each.label, "shows": each.summary, "columns": each.columns}
        for each in reports().values()
        if view.scope.allows(each)
    ]


@router.get("/reports/{name}", response_model=Listed)
def report(
    view: Reader,
    window: Window,
    name: str,
    fund: str | None = None,
    at: Annotated[str | None, Query(examples=["2026-03-02 11:00"])] = None,
    first: First = None,
    last: Last = None,
    format: Annotated[Literal["csv", "xlsx"] | None, Query(description="All, as a file.")] = None,
    lang: Language = "en",
) -> Listed | Response:
    """One report: at the end of `date`, at a moment, or over a range."""
    span = (str(day) if day else None for day in (first, last))
    found = view.report(name, reads.question_of(view, at, *span), fund)
    return downloads.export(found, format, name, lang) if format else window.of(view, found)


@router.get("/breaks/{id}")
def one_break(view: Reader, id: str) -> dict[str, list[Row]]:
    """A break, those linked to it, the rows behind it, its bridge and its history."""
    return {name: as_rows(rows) for name, rows in vars(reads.break_sheet(view, id)).items()}


@router.get("/breaks/{id}/attachment", response_class=Response)
def attachment(view: Trusted, id: str, name: str) -> Response:
    """A file that was attached to a break."""
    return downloads.attachment(view, id, name)


@router.get("/defaults/{id:path}")
def default(view: Reader, id: str) -> dict[str, list[Row]]:
    """A default, its timeline, its next steps and its collateral."""
    return {name: as_rows(rows) for name, rows in vars(reads.default_sheet(view, id)).items()}


@router.get("/notices/{kind}/{subject:path}", response_class=Response)
def notice(view: Reader, kind: str, subject: str) -> Response:
    """A notice to the manager, as HTML. Its subject is a fund, a default or a breach."""
    return downloads.download(reads.notice(view, kind, subject).encode(), f"{kind}.html")


@router.get("/trace")
def trace(
    view: Reader, window: Window, what: str, fund: str | None = None, first: First = None
) -> Listed:
    """From `net`, a security, an account or a break's id to the rows behind it."""
    return window.of(view, reads.trace(view, what, fund, first))


@router.get("/workbook", response_class=Response)
def workbook(view: Auditor, lang: Language = "en") -> Response:
    """The evening workbook."""
    return downloads.workbook(view, lang)


@router.get("/files")
def files(view: Auditor, window: Window, first: First = None, last: Last = None) -> Listed:
    """The stored files, newest first."""
    return window.of(view, reads.files(view, first or view.asked_day, last or view.asked_day))


@router.get("/log")
def log(
    view: Auditor,
    window: Window,
    first: First = None,
    last: Last = None,
    actor: str | None = None,
    topic: str | None = None,
    grep: str | None = None,
) -> Listed:
    """The commits, newest first."""
    wanted = history.Filter(first or view.asked_day, last or view.asked_day, actor, topic, grep)
    return window.of(view, reads.logged(view, wanted))


@router.get("/log/{position}/original", response_class=Response)
def original(view: Trusted, position: Annotated[int, Path(ge=1, lt=2**62)]) -> Response:
    """A stored file, byte for byte."""
    return downloads.original(view, position)


@router.get("/days")
def days(view: Auditor, window: Window) -> Listed:
    """The closed days, and which were restated."""
    return window.of(view, reads.days(view))


@router.get("/steps")
def steps(view: Auditor, window: Window, fund: str | None = None) -> Listed:
    """The day's files and decisions in order, and what each did."""
    return window.of(view, reads.day_steps(view, fund))


@router.get("/replay")
def replay(view: Annotated[View, Depends(on_a_day(May.AUDIT))], window: Window) -> Listed:
    """The rows in which the day, rebuilt from the log, differs from its seals. None, if sound."""
    seals = view.afresh(work.replay, view.day)
    return window.of(view, Rows(replaying.as_rows(seals)))


@router.get("/diff/{name}")
def diff(view: Auditor, window: Window, name: str, before: str = "close") -> Listed:
    """What changed in a report between `before` and `as_of`, and which events did it."""
    return window.of(view, reads.diff(view, name, before))


@router.get("/chain")
def chain(
    view: Annotated[View, Depends(at_the_head(May.AUDIT))], head: str | None = None
) -> dict[str, Any]:
    """Check the whole log. It is sound if there are no `findings`."""
    return asdict(view.afresh(work.chain, head))


@router.get("/evidence", response_class=Response)
def evidence(
    view: Annotated[View, Depends(on_a_day(May.ORIGINALS))], first: First = None, last: Last = None
) -> Response:
    """The evidence pack, as a zip."""
    return downloads.evidence(view, first or last or view.day, last or view.day)


@router.get("/changes")
def proposed_changes(view: Auditor, window: Window) -> Listed:
    """Changes that take a second person, newest first. Those `proposed` are waiting."""
    return window.of(view, reads.proposed_changes(view))


@router.get("/changes/{id}/file", response_class=Response)
def held_file(view: Trusted, id: str) -> Response:
    """The file of a change that is waiting."""
    return downloads.held_file(view, id)


@router.get("/users")
def users(view: Annotated[View, Depends(at_the_head(May.ADMINISTER))], window: Window) -> Listed:
    """The users and their roles."""
    return window.of(view, Rows(Directory(view.site.desk, view.site.vault).people()))
