"""Before and after `desk.ingest`, for every way in."""

from collections.abc import Sequence
from pathlib import Path
from typing import Final

from desk.audit.corrections import closed_day_warnings, gap_warnings
from desk.desk import Desk
from desk.ingest import Outcome, terms_first
from desk.intake.files import Found, find_files
from settlement.domain.errors import BadFile, Refused

CHANGED: Final = ("stored", "replaced", "added")
"""The outcomes after which the store has something new."""


def files_in(paths: Sequence[Path]) -> list[Found | BadFile]:
    """In the order in which to read them. That there are none is a mistake, not a success."""
    if not (found := terms_first(find_files(paths))):
        raise Refused(f"There are no files in {', '.join(map(str, paths)) or 'an empty list'}.")
    return found


def doubts(file: Outcome) -> list[str]:
    """A file's notes are told once, when it is stored."""
    notes = [*(file.notes if file.outcome in CHANGED else ()), *file.warnings]
    return [f"{file.file}: {note}" for note in notes]


def warnings_after(desk: Desk, outcomes: Sequence[Outcome]) -> list[str]:
    """What a person should look at in each file, and then in the days that they changed."""
    days = {day for each in outcomes if each.outcome in CHANGED for day in each.days}
    of_files = (doubt for each in outcomes for doubt in doubts(each))
    return [*of_files, *closed_day_warnings(desk, days), *gap_warnings(desk, days)]
