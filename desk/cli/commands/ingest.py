from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

from desk.cli.app import FundOption, MaybeDate, Paths, ReasonOption, command
from desk.cli.call import REFUSED, Call
from settlement.domain.errors import NotFound, Refused

if TYPE_CHECKING:
    from desk.ingest import Outcome


@command(rows=True)
def ingest(
    call: Call,
    paths: Paths,
    fund: FundOption = None,
    date: MaybeDate = None,
    replace: Annotated[bool, Option("--replace", help="Supersede what is stored.")] = False,
    add: Annotated[bool, Option("--add", help="Supplement what is stored.")] = False,
    reason: ReasonOption = None,
) -> int:
    """Store files, folders and zips, in any order.

    --fund and --date are for files that do not say whose they are, or which day's.
    """
    from desk.intake.files import files_in
    from desk.intake.head_start import HeadStart

    if replace and add:
        raise Refused("Give --replace or --add, not both.")
    found = files_in(paths)
    head_start = HeadStart(found)

    from desk import ingest as ingesting
    from desk.intake.inspection import all_unreadable
    from desk.intake.storing import warnings_after
    from desk.parsing import maybe_date

    mode: ingesting.Mode = "replace" if replace else "add" if add else "new"
    request = ingesting.Request(fund, maybe_date(date), mode, reason)
    # A store is not begun for the sake of files that cannot go in it.
    if not _has_store(call) and (unread := all_unreadable(found, request)):
        return _tell(call, unread)
    with call.desk(create=True) as desk:
        if not desk.store.head():
            call.say(f"Beginning a new store: {desk.store.location}")
        files = call.track(found, "Storing files")
        outcomes = list(ingesting.ingest(desk, files, request, head_start))
        warnings = warnings_after(desk, outcomes)
    status = _tell(call, outcomes)
    call.warn(*warnings)
    return status


def _has_store(call: Call) -> bool:
    try:
        with call.desk():
            return True
    except NotFound:
        return False


def _tell(call: Call, outcomes: Sequence["Outcome"]) -> int:
    from desk.ingest import LABELS, as_rows
    from desk.intake.storing import CHANGED

    counts = Counter(each.outcome for each in outcomes)
    tally = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.most_common())
    took_none = counts["skipped"] == len(outcomes)
    call.say(f"Files: {tally}.", "red" if counts["refused"] else "yellow" if took_none else "green")
    rows = as_rows(outcomes)
    call.show(rows.drop("notes") if call.for_people else rows, LABELS, "ingest")
    for each in outcomes:
        if each.remark and (each.outcome in CHANGED or "--replace" in each.remark):
            call.say(f"{each.file}: {each.remark}")
        for note in each.notes if each.outcome == "refused" else ():
            call.complain(note)
    return REFUSED if counts["refused"] else 0
