"""From our net assets to the manager's: by price, quantity, cash and fees, and what is left."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.accounts import BANK, SHARES, is_security, is_under
from projections.ledger.opening import NOT_BALANCES
from projections.nav.fees import FEES_PAYABLE
from projections.nav.manager import stated_figures
from projections.nav.review import Review, reviews
from projections.report import report
from projections.valuation.positions import positions
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import pocket_items
from settlement.domain import money
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.tables.books import MANAGER_BALANCES

_PARTS: Final = ("price", "quantity", "cash", "fees", "unexplained", "total")
_ROW: Final[Columns] = {
    **dict.fromkeys(["fund", "part", "account"], pl.String),
    **dict.fromkeys(["book", "manager"], money.FIGURE),
    "difference": money.AMOUNT,
}
_KEY: Final = ["fund", "account"]
_ZERO: Final = money.lit(0)
_DIFFERENCE: Final = pl.col("difference")


@report(
    "nav-differences",
    "净值差异分析",
    {
        "fund": "基金",
        "part": "差异类别",
        "account": "科目",
        "book": "托管账",
        "manager": "管理人",
        "difference": "对净值的影响",
    },
)
def nav_differences(day: Day) -> pl.DataFrame:
    """Why the manager's net assets are not ours. A fund's parts add up to its `total`."""
    totals = frame(_totals(day), _ROW)
    if totals.is_empty():
        return empty(_ROW)
    wanted = pl.col("fund").is_in(totals["fund"].implode())
    ours = positions(day).filter(wanted)
    theirs = day.rows(MANAGER_BALANCES).filter(wanted).join(pocket_items(day), _KEY, "anti")
    parts = stack([*_of_securities(day, ours, theirs), _of_accounts(ours, theirs)], _ROW)
    parts = parts.filter(_DIFFERENCE.ne_missing(0))
    left = stack([totals, parts.with_columns(-_DIFFERENCE)], _ROW).group_by("fund")
    unexplained = left.agg(_DIFFERENCE.sum(), part=pl.lit("unexplained")).filter(_DIFFERENCE != 0)
    listed = stack([parts, unexplained], _ROW)
    rows = pl.concat([listed, totals.join(listed, "fund", "semi")])
    return rows.sort("fund", pl.col("part").cast(pl.Enum(_PARTS)), "account")


def _totals(day: Day) -> Iterator[dict[str, object]]:
    for fund, found in groupby(reviews(day), key=lambda each: each.fund):
        classes = list(found)
        ours = _sum([each.net_assets for each in classes])
        theirs = stated_figures(day).get(fund, {}).get("net_assets")
        theirs = _sum(list(map(_managers, classes))) if theirs is None else money.half_up(theirs)
        if ours is not None and theirs is not None:
            figures = {"book": ours, "manager": theirs, "difference": theirs - ours}
            yield {"fund": fund, "part": "total", "account": "net_assets", **figures}


def _managers(review: Review) -> Decimal | None:
    """Where it gives only a unit NAV, what that comes to."""
    stated = review.manager
    if stated.net_assets is not None or stated.unit_nav is None:
        return stated.net_assets
    if stated.unit_nav == review.unit_nav:
        return review.net_assets
    return money.half_up(stated.unit_nav * (stated.shares or review.shares or 0))


def _sum(figures: Sequence[Decimal | None]) -> Decimal | None:
    known = [figure for figure in figures if figure is not None]
    return sum(known, money.ZERO) if len(known) == len(figures) else None


def _of_securities(day: Day, ours: pl.DataFrame, theirs: pl.DataFrame) -> list[pl.DataFrame]:
    """A quantity's difference counts at our price, and a price's on the manager's quantity."""
    lists_holdings = theirs.filter(is_security("account") | (pl.col("account") == BANK))
    stated = theirs.filter(is_security("account")).select(
        *_KEY, held=money.rounded(pl.col("balance")), quoted="price", valued="market_value"
    )
    units = unit_values(day).select(
        "central_parity", account="security", clean="price", interest="accrued_interest"
    )
    quantity, held, value = pl.col("quantity"), pl.col("held"), pl.col("market_value")
    price = pl.coalesce("clean", money.divided(value, quantity, 10))
    price = pl.when(method="amortised").then(money.divided(value, quantity, 10)).otherwise(price)
    at_ours = pl.when(held == quantity).then(value).otherwise(money.times(held, price))
    in_yuan = money.times(pl.col("quoted"), pl.col("central_parity"), 10)
    at_theirs = pl.coalesce("valued", money.times(held, in_yuan), at_ours)
    interest = money.times(held - quantity, pl.col("interest")).fill_null(_ZERO)
    both = (
        ours.filter(kind="security")
        .join(lists_holdings, "fund", "semi")
        .join(stated, _KEY, "full", coalesce=True)
        .join(units, "account", "left")
        .with_columns(pl.col("quantity", "held", "market_value").fill_null(_ZERO))
    )
    return [
        both.select(
            *_KEY,
            part=pl.lit("price"),
            book=money.rounded(price, 4),
            manager=money.divided(at_theirs, held, 4),
            difference=(at_theirs - at_ours).fill_null(_ZERO),
        ),
        both.select(
            *_KEY,
            part=pl.lit("quantity"),
            book=quantity,
            manager=held,
            difference=pl.coalesce(at_ours, at_theirs) - value + interest,
        ),
    ]


def _of_accounts(ours: pl.DataFrame, theirs: pl.DataFrame) -> pl.DataFrame:
    """Those that the manager lists. It may give `reserve`, say, for all of its markets."""
    accounts = ours.filter(pl.col("kind") != "security")
    parents = accounts.filter(pl.col("kind") != pl.col("account")).with_columns(account="kind")
    book = pl.concat([accounts, parents]).group_by(_KEY).agg(book=pl.col("market_value").sum())
    listed = theirs.filter(~is_security("account"), ~is_under(*NOT_BALANCES, SHARES))
    return (
        listed.select(*_KEY, manager=money.rounded(pl.col("balance")))
        .join(book, _KEY, "left")
        .with_columns(pl.col("book").fill_null(_ZERO))
        .with_columns(
            part=pl.when(is_under(FEES_PAYABLE)).then(pl.lit("fees")).otherwise(pl.lit("cash")),
            difference=pl.col("manager") - pl.col("book"),
        )
    )
