"""What to say after `desk.ingest`, for every way in."""

from collections.abc import Sequence
from typing import Final

from desk.audit.corrections import closed_day_warnings, gap_warnings
from desk.desk import Desk
from desk.ingest import Outcome

CHANGED: Final = ("stored", "replaced", "added")
"""The outcomes after which the store has something new."""


def doubts(file: Outcome) -> list[str]:
    """A file's notes are told once, when it is stored."""
    notes = [*(file.notes if file.outcome in CHANGED else ()), *file.warnings]
    return [f"{file.file}: {note}" for note in notes]


def warnings_after(desk: Desk, outcomes: Sequence[Outcome]) -> list[str]:
    """What a person should look at in each file, and then in the days that they changed."""
    days = {day for each in outcomes if each.outcome in CHANGED for day in each.days}
    of_files = (doubt for each in outcomes for doubt in doubts(each))
    return [*of_files, *closed_day_warnings(desk, days), *gap_warnings(desk, days)]
