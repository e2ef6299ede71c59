"""Which day's file this is. Its rows know best; its name, its folder and --date fill in."""

from datetime import date
from typing import NamedTuple

import polars as pl

from settlement.domain.errors import BadFile
from settlement.feeds.csdc.names import Name
from settlement.feeds.registry import Incoming


class Dating(NamedTuple):
    day: date
    """The file's day: the last, if several days' files were joined."""
    of_rows: pl.Expr
    notes: tuple[str, ...] = ()


def dating(file: Incoming, name: Name, rows: pl.DataFrame) -> Dating:
    """Rows have `sent`, the day of the file that carries them, or `cleared_on`, or neither."""
    found = _by_sending(name, rows) or _by_clearing(file, name, rows)
    if found is None:
        day = _without_rows(file, name)
        return Dating(day, pl.lit(day))
    if file.day not in (None, found.day):
        raise BadFile(
            file.path,
            f"is the file of {found.day} by its rows, but --date says {file.day}",
            advice="Leave out --date, or check that this is the right file.",
        )
    if name.day_near(found.day) not in (None, found.day):
        note = f"Its name gives another day than its rows. It is taken as the file of {found.day}."
        return found._replace(notes=(*found.notes, note))
    return found


def _by_sending(name: Name, rows: pl.DataFrame) -> Dating | None:
    last = _latest(rows, pl.col("sent")) if "sent" in rows else None
    return None if last is None else _one_or_several(name, rows, pl.col("sent"), last)


def _by_clearing(file: Incoming, name: Name, rows: pl.DataFrame) -> Dating | None:
    cleared_on, stage = pl.col("cleared_on"), pl.col("stage")
    last = _latest(rows, cleared_on) if "cleared_on" in rows else None
    if last is None:
        return None
    guaranteed = pl.when(stage == "cleared").then(cleared_on)
    if _latest(rows, guaranteed) is not None:
        return _one_or_several(name, rows, guaranteed, last)
    # A result keeps the clearing date of its notice, and may come as late as the day it settles.
    settled = rows.select(pl.col("settle_date").filter(stage == "result").min()).item()
    if settled is None or settled <= last:
        return Dating(last, pl.lit(last))
    for said in (name.day_near(last), file.day, name.dated):
        if said is not None and last <= said <= settled:
            return Dating(said, pl.lit(said))
    note = (
        f"Its results were cleared on {last} and settle on {settled}. "
        f"It is taken as the file of {settled}; if it came earlier, say so with --date."
    )
    return Dating(settled, pl.lit(settled), (note,))


def _one_or_several(name: Name, rows: pl.DataFrame, own: pl.Expr, last: date) -> Dating:
    first = rows.select(own.min()).item()
    if first == last:
        return Dating(last, pl.lit(last))
    if name.day_near(last) == last:
        note = f"Some rows are dated as early as {first}. All are taken as rows of {last}."
        return Dating(last, pl.lit(last), (note,))
    note = f"It holds several days, from {first} to {last}. Each row is taken for its own day."
    return Dating(last, own.fill_null(last), (note,))


def _without_rows(file: Incoming, name: Name) -> date:
    anchor = file.day or name.dated
    if anchor is None:
        raise BadFile(
            file.path,
            "has no dated row, and neither its name nor its folder gives a date with a year",
            advice="Give the day with --date, or put the file in a folder named like 20260302.",
        )
    day = name.day_near(anchor) or anchor
    if file.day not in (None, day):
        raise BadFile(
            file.path,
            f"is the file of {day} by its name, but --date says {file.day}",
            advice="Give that day as --date, or check that this is the right file.",
        )
    return day


def _latest(rows: pl.DataFrame, days: pl.Expr) -> date | None:
    latest: date | None = rows.select(days.max()).item()
    return latest
