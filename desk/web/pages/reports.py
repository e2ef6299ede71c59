"""Every report in the registry, and the trace of a figure."""

import polars as pl
from starlette.responses import Response

from desk.output.cells import for_people
from desk.people.roles import May
from desk.web import reads
from desk.web.pages.page import draw, listing, page
from desk.web.visit import Visit
from projections.report import report_named, reports
from settlement.domain.errors import Refused


@page("/reports", May.READ)
def index(visit: Visit) -> Response:
    allowed = [each for each in reports().values() if visit.view.scope.allows(each)]
    return draw(visit, "reports", reports=allowed)


@page("/reports/{name}", May.READ)
def report(visit: Visit) -> Response:
    wanted = report_named(visit.part("name"))
    view = visit.view if wanted.every_day else visit.to_trading_day()
    question = reads.question_of(view, *map(visit.asked, ("at", "from", "to")))
    found = view.report(wanted.name, question, visit.asked("fund"))
    return listing(visit, found, wanted.name, "report", report=wanted)


@page("/trace", May.READ)
def trace(visit: Visit) -> Response:
    if not (what := visit.asked("what")):
        raise Refused("Say what to trace: net, a security, an account, or a break's id.")
    since = reads.maybe_date(visit.asked("from"), "first day")
    found = reads.trace(visit.view, what, visit.asked("fund"), since)
    adding_up = found.rows.filter(pl.col("role").is_in(["brought_forward", "posting"]))
    total = for_people(adding_up.select(pl.col("amount").sum()))[0][0] if adding_up.height else None
    return listing(visit, found, "trace", "trace", total=total)
