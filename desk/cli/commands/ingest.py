from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from desk.cli.app import FundOption, MaybeDate, ReasonOption, command
from desk.cli.call import REFUSED, Call
from settlement.domain.errors import NotFound, Refused

if TYPE_CHECKING:
    from desk.ingest import Outcome

_CHANGED = ("stored", "replaced", "added")


@command(rows=True)
def ingest(
    call: Call,
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Files, folders and zips.")],
    fund: FundOption = None,
    date: MaybeDate = None,
    replace: Annotated[bool, Option("--replace", help="Supersede what is stored.")] = False,
    add: Annotated[bool, Option("--add", help="Supplement what is stored.")] = False,
    reason: ReasonOption = None,
) -> int:
    """Store files, folders and zips, in any order.

    --fund and --date are for files that do not say whose they are, or which day's.
    """
    from desk import ingest as ingesting
    from desk.audit.corrections import closed_day_warnings, gap_warnings
    from desk.intake.files import find_files
    from desk.intake.inspection import all_unreadable
    from desk.parsing import parse_date

    if replace and add:
        raise Refused("Give --replace or --add, not both.")
    mode: ingesting.Mode = "replace" if replace else "add" if add else "new"
    request = ingesting.Request(fund, parse_date(date) if date else None, mode, reason)
    found = ingesting.terms_first(find_files(paths))
    if not found:
        raise Refused(f"There are no files in {', '.join(map(str, paths))}.")
    # A store is not begun for the sake of files that cannot go in it.
    if not _has_store(call) and (unread := all_unreadable(found, request)):
        return _tell(call, unread)
    with call.desk(create=True) as desk:
        if not desk.store.head():
            call.say(f"Beginning a new store: {desk.store.location}")
        outcomes = list(ingesting.ingest(desk, call.track(found, "Storing files"), request))
        days = {day for each in outcomes if each.outcome in _CHANGED for day in each.days}
        warnings = [*closed_day_warnings(desk, days), *gap_warnings(desk, days)]
    status = _tell(call, outcomes)
    for warning in warnings:
        call.warn(warning)
    return status


def _has_store(call: Call) -> bool:
    try:
        with call.desk():
            return True
    except NotFound:
        return False


def _tell(call: Call, outcomes: Sequence["Outcome"]) -> int:
    from desk.ingest import LABELS, as_rows

    counts = Counter(each.outcome for each in outcomes)
    tally = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.most_common())
    took_none = counts["skipped"] == len(outcomes)
    call.say(f"Files: {tally}.", "red" if counts["refused"] else "yellow" if took_none else "green")
    rows = as_rows(outcomes)
    call.show(rows.drop("notes") if call.for_people else rows, LABELS, "ingest")
    for each in outcomes:
        if each.remark and (each.outcome in _CHANGED or "--replace" in each.remark):
            call.say(f"{each.file}: {each.remark}")
        for note in each.notes if each.outcome == "refused" else ():
            call.complain(note)
        for note in [*(each.notes if each.outcome in _CHANGED else ()), *each.warnings]:
            call.warn(f"{each.file}: {note}")
    return REFUSED if counts["refused"] else 0
