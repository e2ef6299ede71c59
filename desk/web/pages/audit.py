"""The log, its files and its seals, and the changes that wait for a second person."""

import polars as pl
from starlette.responses import Response

from desk.audit import differences, history, replaying
from desk.people.roles import May
from desk.web import downloads, reads, work
from desk.web.pages.page import draw, listing, page
from desk.web.view import Rows
from desk.web.visit import Visit, whole_number
from projections.report import report_named
from settlement.domain.errors import NotFound
from settlement.domain.frames import frame

MOST_PREVIEWED = 20


@page("/files", May.AUDIT)
def files(visit: Visit) -> Response:
    day = None if visit.asked("all") else visit.view.day
    return listing(visit, reads.files(visit.view, day, day), "files", "files")


@page("/log", May.AUDIT)
def log(visit: Visit) -> Response:
    first, last = (reads.maybe_date(visit.asked(name), "day") for name in ("from", "to"))
    wanted = history.Filter(first, last, *map(visit.asked, ("actor", "topic", "grep")))
    return listing(visit, reads.logged(visit.view, wanted), "log", "log")


@page("/log/{position}", May.AUDIT)
def commit(visit: Visit) -> Response:
    store, position = visit.site.desk.store, whole_number(visit.part("position"), "The position")
    if position > visit.view.position:
        raise NotFound(f"There is no position {position}: the log ends at {visit.view.position}.")
    [made] = store.commits(position, position)
    values = {
        "commit": frame([history.described(store, made)], history.LOGGED).row(0, named=True),
        "file": store.delivery(position, visit.view.position) if made.file else None,
    }
    if not (made.file and visit.person.may(May.ORIGINALS)):
        return draw(visit, "commit", page=None, **values)
    tables = visit.view.get(work.file_rows, position)
    name = visit.asked("table") or next(iter(tables), "")
    rows = tables.get(name, pl.DataFrame(schema={"row": pl.Int64})).drop("position", strict=False)
    if row := visit.asked("row"):
        rows = rows.filter(row=whole_number(row, "The row"))
    used = rows.select(each.name for each in rows if each.name == "row" or each.count())
    return listing(
        visit, Rows(used), "rows", "commit", tables=list(tables), shown_table=name, **values
    )


@page("/log/{position}/original", May.ORIGINALS)
def original(visit: Visit) -> Response:
    return downloads.original(visit.view, whole_number(visit.part("position"), "The position"))


@page("/days", May.AUDIT)
def days(visit: Visit) -> Response:
    found = reads.days(visit.view)
    restated = found.rows.filter(state="restated").select("date", "changed").rows()
    return listing(visit, found, "days", "days", restated=restated)


@page("/steps", May.AUDIT)
def steps(visit: Visit) -> Response:
    found = reads.day_steps(visit.to_trading_day(), visit.asked("fund"))
    return listing(visit, found, "steps", "steps")


@page("/replay", May.AUDIT)
def replay(visit: Visit) -> Response:
    seals = visit.view.afresh(work.replay, visit.view.day)
    return listing(
        visit, Rows(replaying.as_rows(seals), replaying.LABELS), "replay", "replay", seals=seals
    )


@page("/diff/{name}", May.AUDIT)
def diff(visit: Visit) -> Response:
    report = report_named(visit.part("name"))
    found = reads.diff(visit.view, report.name, visit.asked("before") or "close")
    why_first = found.rows.select(*differences.LABELS, pl.exclude(*differences.LABELS))
    return listing(visit, Rows(why_first, found.labels), "diff", "diff", report=report)


@page("/chain", May.AUDIT)
def chain(visit: Visit) -> Response:
    """Never from the cache: it is the stored bytes that are in question."""
    checked = visit.view.afresh(work.chain, visit.asked("head"))
    return draw(visit, "chain", chain=checked)


@page("/evidence", May.ORIGINALS)
def evidence(visit: Visit) -> Response:
    question = reads.question_of(visit.view, None, visit.asked("from"), visit.asked("to"))
    return downloads.evidence(visit.view, question.first, question.last or question.first)


@page("/approvals", May.AUDIT)
def approvals(visit: Visit) -> Response:
    view = visit.view
    rows = reads.proposed_changes(view).rows
    waiting = rows.filter(state="proposed").reverse().head(MOST_PREVIEWED).to_dicts()
    for each in waiting:
        shows = each["kind"] == "ingest" and visit.person.may(May.ORIGINALS)
        each["preview"] = view.get(work.preview, each["change_id"]) if shows else None
    answered = Rows(rows.filter(pl.col("state") != "proposed"))
    breaks = view.frame("breaks").filter(state="proposed")
    return listing(visit, answered, "changes", "approvals", waiting=waiting, breaks=breaks)


@page("/approvals/{id}/file", May.ORIGINALS)
def held_file(visit: Visit) -> Response:
    return downloads.held_file(visit.view, visit.part("id"))
