"""Where a file may not do what the person who stores it expects."""

from collections.abc import Iterator, Sequence

import polars as pl

from settlement.domain.errors import Conflict
from settlement.domain.tables.books import MANAGER_BALANCES, OPENING
from settlement.store.delivery import Plan, name_files, rows_in_words
from settlement.store.events import Mode
from settlement.store.offers import Offer
from settlement.store.overlap import among, overlap_of
from settlement.store.view import View


def check_addition(view: View, path: str, offers: Sequence[Offer]) -> None:
    """An addition may bring further accounts, but no second balance of one, or second opening."""
    for offer in offers:
        table = offer.table
        if table not in (OPENING, MANAGER_BALANCES) or not (overlap := overlap_of(view, offer)):
            continue
        days = [day for _, day in offer.spans]
        held = view.rows(table) if table is OPENING else view.rows(table, min(days), max(days))
        sides = (among(table, rows, overlap.different) for rows in (held, offer.rows))
        both = pl.concat(rows.select("source", "day", "account") for rows in sides)
        wrong = pl.struct(pl.all()).is_duplicated() | (
            pl.col("day").n_unique().over(table.identity) > 1
        )
        for fund, day, account in both.filter(wrong).head(1).rows():
            raise Conflict(
                f"{path} cannot be added: {fund} has a balance of {account} on {day} already. "
                "--add takes only further accounts of that day. To correct them, use --replace."
            )


def cautions(view: View, offers: Sequence[Offer], plan: Plan, mode: Mode) -> Iterator[str]:
    """`view` is the log without the file."""
    for offer in offers:
        if mode == "add":
            yield from _counted_twice(view, offer)
        if mode == "replace" and not offer.table.standing:
            yield from _left_in_force(view, offer, plan.overlapped)
    if mode == "replace" and not (plan.overlapped or plan.displaced):
        yield (
            "It supersedes nothing. If it stands for a file that was stored under another fund, "
            "participant or day, withdraw that one."
        )


def _counted_twice(view: View, offer: Offer) -> Iterator[str]:
    """A sender's second list often repeats the first, with the late rows at its end."""
    if (overlap := overlap_of(view, offer)) is None:
        return
    added = among(offer.table, offer.rows, overlap.different).height
    if twice := added - overlap.only_offered.height:
        yield (
            f"It repeats {rows_in_words(twice)} already stored, and each now counts twice. "
            "If it is the whole list again, withdraw it and ingest it with --replace."
        )


def _left_in_force(view: View, offer: Offer, earlier: set[int]) -> Iterator[str]:
    """A replacement speaks only for its own units, so a row that it drops still counts."""
    table, days = offer.table, [day for _, day in offer.spans]
    if not earlier:
        return
    columns = list(dict.fromkeys([*table.identity, "source", "position", "row"]))
    held = view.rows(table, min(days), max(days), columns).filter(pl.col("position").is_in(earlier))
    spans = pl.DataFrame(offer.spans, {"source": pl.String, "day": pl.Date}, orient="row")
    left = among(table, held, spans if table.by_span else offer.rows, "anti")
    for (position,), rows in left.sort("position", "row").group_by("position", maintain_order=True):
        sources = rows["source"].unique(maintain_order=True)
        whose = ", ".join(sources.head(3)) + (" and others" if len(sources) > 3 else "")
        yield (
            f"It does not mention {rows_in_words(rows.height)} of {name_files(view, {position})}, "
            f"which stay in force ({whose}; the first is row {rows['row'][0]}). If they were "
            f"wrong, `settle withdraw {position}`, or `--row N` of it."
        )
