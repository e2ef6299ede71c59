"""Which day's file this is. Its rows know best; its name, its folder and --date fill in."""

from datetime import date
from typing import NamedTuple, cast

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
    """Uses the surest of these columns that the rows have.

    `sent` is the day of the file that carries a row, and `cleared_on` the day it was cleared.
    `not_before` and `around` only place the file in time, and give its name a year.
    """
    found = _by_sending(name, rows) or _by_clearing(file, name, rows)
    if found is None:
        return _by_name(file, name, rows)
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
    last = _latest(rows, "sent")
    return None if last is None else _one_or_several(name, rows, pl.col("sent"), last)


def _by_clearing(file: Incoming, name: Name, rows: pl.DataFrame) -> Dating | None:
    last = _latest(rows, "cleared_on")
    if last is None:
        return None
    stage = pl.col("stage")
    guaranteed = pl.when(stage == "cleared").then("cleared_on")
    if last_guaranteed := rows.select(guaranteed.max()).item():
        return _one_or_several(name, rows, guaranteed, last_guaranteed)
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


def _by_name(file: Incoming, name: Name, rows: pl.DataFrame) -> Dating:
    earliest = _latest(rows, "not_before")
    anchor = file.day or name.dated or earliest or _latest(rows, "around")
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
    if earliest is not None and day < earliest:
        raise BadFile(
            file.path,
            f"cannot be the file of {day}: it holds business of {earliest}",
            advice="Correct its name, its folder or --date.",
        )
    if file.day or name.dated or name.day_near(anchor):
        return Dating(day, pl.lit(day))
    note = f"Nothing gives its day. It is taken as {day}, the latest in its rows: check that."
    return Dating(day, pl.lit(day), (note,))


def _latest(rows: pl.DataFrame, column: str) -> date | None:
    return cast(date | None, rows[column].max()) if column in rows else None
