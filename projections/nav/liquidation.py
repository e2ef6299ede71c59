"""A liquidation pays its costs, then tax, then debts, and only then the holders."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.nav.classes import fund_books
from projections.valuation.positions import positions
from projections.valuation.side_pocket import SIDE_POCKET
from settlement.domain.errors import Refused
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, ZERO, share_out

LABELS: Final = {
    "fund": "基金",
    "rank": "顺序",
    "claim": "清偿项目",
    "account": "科目",
    "owed": "应付",
    "paid": "可清偿",
    "unpaid": "不足",
}
_ROW: Final[Columns] = {
    "fund": pl.String,
    "rank": pl.Int64,
    **dict.fromkeys(["claim", "account"], pl.String),
    **dict.fromkeys(["owed", "paid", "unpaid"], AMOUNT),
}

Claims = Mapping[str | None, Decimal]


def order_of_payment(day: Day, fund: str, costs: Decimal, tax: Decimal) -> pl.DataFrame:
    """If the main account's assets fetched their value. A rank's claims are paid in proportion."""
    book = fund_books(day).get(fund)
    if book is None or book.latest.net_assets is None:
        why = book.latest.unknown.en if book and book.latest.unknown else "its books are not open"
        raise Refused(f"{fund} cannot be valued on {day.date}: {why}.")
    lines, value = positions(day).filter(fund=fund), pl.col("value")
    if lines["value"].has_nulls():
        raise Refused(f"{fund} cannot be valued on {day.date}: {lines['unknown'].drop_nulls()[0]}.")
    is_a_debt = (value < 0) & (pl.col("kind") != SIDE_POCKET)
    debts = lines.filter(is_a_debt).group_by("account").agg(-value.sum()).sort("account")
    ranks: dict[str, Claims] = {
        "costs": {None: costs},
        "tax": {None: tax},
        "debts": dict(debts.rows()),
    }
    holders: Claims = {
        f"shares:{name}": each.net_assets + each.flows
        if book.latest.net_assets > 0
        else each.shares
        for name, each in book.classes.items()
        if each.shares > 0
    }
    estate = lines.filter(~is_a_debt).select(value.sum()).item()
    return frame(({"fund": fund, **row} for row in _paid_out(estate, ranks, holders)), _ROW)


def unsold(day: Day, fund: str) -> int:
    return positions(day).filter(fund=fund, kind="security").height


def _paid_out(
    left: Decimal, ranks: Mapping[str, Claims], holders: Claims
) -> Iterator[dict[str, object]]:
    for rank, (claim, claims) in enumerate(ranks.items(), 1):
        paying = min(left, sum(claims.values(), ZERO))
        left -= paying
        for (account, owed), paid in zip(claims.items(), _split(paying, claims), strict=True):
            figures = {"owed": owed, "paid": paid, "unpaid": owed - paid}
            yield {"rank": rank, "claim": claim, "account": account, **figures}
    holders = holders or {None: Decimal(1)}
    for account, paid in zip(holders, _split(left, holders), strict=True):
        yield {"rank": len(ranks) + 1, "claim": "holders", "account": account, "paid": paid}


def _split(total: Decimal, claims: Claims) -> list[Decimal]:
    return share_out(total, list(claims.values())) if total else [ZERO] * len(claims)
