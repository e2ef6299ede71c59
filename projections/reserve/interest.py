"""CSDC's interest is passed on to the funds, shared by their daily balances (annex art. 9)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK, INCOME
from projections.ledger.journal import ENTRY, books
from projections.projection import carried, couples_funds, derived
from projections.report import report
from projections.reserve.held import Amounts, Place, by_place, held_overnight
from settlement.domain.frames import Columns, empty, frame
from settlement.domain.money import AMOUNT, YUAN, ZERO, share_out
from settlement.domain.names import UNASSIGNED
from settlement.domain.tables.reserve import RESERVE_INTEREST

_SUM: Final[Columns] = {"fund": pl.String, "account": pl.String, "balance_days": AMOUNT}
_SHARE: Final[Columns] = {
    **dict.fromkeys(["fund", "market", "kind"], pl.String),
    **dict.fromkeys(["interest", "balance_days", "received"], AMOUNT),
    **dict.fromkeys(["position", "row"], pl.Int64),
}


@carried("reserve_balance_days", empty(_SUM), by_fund=True)
def balance_days(day: Day) -> pl.DataFrame:
    """The sum of each night's balance (积数) since interest was last passed on."""
    paid = {Place(row["fund"], row["market"], row["kind"]) for row in shares(day)}
    rows = (
        {"fund": place.fund, "account": place.account, "balance_days": total}
        for place, total in _until_today(day).items()
        if place not in paid
    )
    return frame(rows, _SUM)


@derived
def _until_today(day: Day) -> Amounts:
    sums = by_place(balance_days.before(day), "balance_days")
    for place, balance in held_overnight(day).items():
        if balance > 0:
            sums[place] = sums.get(place, ZERO) + balance
    return sums


@derived
def shares(day: Day) -> list[dict[str, Any]]:
    """A fund that has a row of its own gets that, and no part of what is shared."""
    received = day.rows(RESERVE_INTEREST).to_dicts()
    named = {Place(row["fund"], row["market"], row["kind"]) for row in received if row["fund"]}
    return [
        row
        | {
            "fund": place.fund,
            "interest": share,
            "balance_days": _until_today(day).get(place),
            "received": row["interest"],
        }
        for row in received
        for place, share in _shared(day, row, named)
    ]


@couples_funds
def _is_shared_today(day: Day) -> bool:
    return not day.rows(RESERVE_INTEREST).is_empty()


def _shared(day: Day, row: dict[str, Any], named: set[Place]) -> list[tuple[Place, Decimal]]:
    """What no fund can be given is `unassigned`, so that no fen is lost."""
    market, kind, total = row["market"], row["kind"], row["interest"]
    if row["fund"] in day.funds:
        return [(Place(row["fund"], market, kind), total)]
    sums = _until_today(day)
    places = sorted(p for p in sums.keys() - named if (p.market, p.kind) == (market, kind))
    if row["fund"] or not places:
        return [(Place(UNASSIGNED, market, kind), total)]
    return list(zip(places, share_out(total, [sums[place] for place in places]), strict=True))


@books()
def interest_entries(day: Day) -> pl.DataFrame:
    balance_days(day)  # while yesterday's balances are at hand, lest a quarter be read again
    paid = {"kind": "reserve_interest", "account": BANK, "contra": INCOME, "unit": YUAN}
    rows = (
        row | paid | {"at": day.at(day.hour("final_settlement")), "amount": row["interest"]}
        for row in shares(day)
        if row["interest"] and row["fund"] != UNASSIGNED
    )
    return frame(rows, ENTRY)


def unshared(day: Day) -> Iterator[str]:
    for row in shares(day):
        if row["fund"] == UNASSIGNED:
            yield (
                f"{day.date}: interest of {row['interest']:,} on {row['kind']}:{row['market']} is "
                "not booked: it names a fund that has no books, or no fund had a balance."
            )


@report(
    "reserve-interest",
    "备付金与保证金利息",
    {
        "fund": "基金",
        "market": "市场",
        "kind": "类别",
        "interest": "利息",
        "balance_days": "积数",
        "received": "待分配利息",
    },
    warnings=unshared,
    every_day=True,
)
def reserve_interest(day: Day) -> pl.DataFrame:
    """Each fund's share of the interest that was passed on that day."""
    return frame(shares(day), _SHARE).sort("fund", "market", "kind", "interest")
