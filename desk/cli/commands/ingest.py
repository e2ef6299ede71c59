from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from desk.cli.app import FundOption, MaybeDate, ReasonOption, command
from desk.cli.call import REFUSED, Call
from settlement.domain.errors import Refused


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
    from desk.audit.corrections import closed_day_warnings
    from desk.files import find_files
    from desk.when import parse_date

    if replace and add:
        raise Refused("Give --replace or --add, not both.")
    mode: ingesting.Mode = "replace" if replace else "add" if add else "new"
    request = ingesting.Request(fund, parse_date(date) if date else None, mode, reason)
    found = ingesting.terms_first(find_files(paths))
    if not found:
        raise Refused(f"There are no files in {', '.join(map(str, paths))}.")
    with call.desk(create=True) as desk:
        outcomes = list(ingesting.ingest(desk, call.track(found, "Storing files"), request))
        changed = [each for each in outcomes if each.outcome in ("stored", "replaced", "added")]
        restating = closed_day_warnings(desk, (day for each in changed for day in each.days))

    counts = Counter(each.outcome for each in outcomes)
    tally = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.most_common())
    call.say(f"Files: {tally}.", "red" if counts["refused"] else "green")
    rows = ingesting.as_rows(outcomes)
    call.show(rows.drop("notes") if call.for_people else rows, ingesting.LABELS, "ingest")
    for each in outcomes:
        if each.remark and (each in changed or "--replace" in each.remark):
            call.say(f"{each.file}: {each.remark}")
        for note in each.notes:
            if each.outcome == "refused":
                call.complain(note)
            elif each.outcome not in ("skipped", "unchanged"):
                call.warn(f"{each.file}: {note}")
    for warning in restating:
        call.warn(warning)
    return REFUSED if counts["refused"] else 0
