"""Rows that booked as the file says, but that a person should look at."""

from typing import Final

import polars as pl

from projections.clearing.movements import movement_rows
from projections.clearing.owners import UNKNOWN
from projections.clearing.rows import CLEARED, IS_UNEVEN, clearing_rows, totals, trade_rows
from projections.day import Day
from projections.projection import kept
from projections.report import report
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack
from settlement.domain.names import UNASSIGNED

FINDING: Final[Columns] = {
    "fund": pl.String,
    "finding": pl.String,
    "source": pl.String,
    "row": pl.Int64,
    "account": pl.String,
    "security": pl.String,
    "code": pl.String,
    "quantity": money.AMOUNT,
    "net": money.AMOUNT,
    "expected": money.AMOUNT,
}

_A_SHARE: Final = r"^(?:6[08]....\.SH|[03]0....\.SZ)$"
_SHARE_FEES: Final = ("handling_fee", "transfer_fee", "supervision_fee")


# Not by fund: it has row numbers, which move when a file is sent again with another fund's change.
@kept
def rows_for_review(day: Day) -> pl.DataFrame:
    unknown = (pl.col("fund") == UNASSIGNED) | (pl.col("business") == UNKNOWN)
    cleared = empty(CLEARED)
    if totals(day).filter(unknown | pl.col("has_uneven")).height:
        cleared = clearing_rows(day).filter(unknown | IS_UNEVEN).collect()
    found = []
    for rows in (cleared, movement_rows(day)):
        found.append(rows.filter(fund=UNASSIGNED).with_columns(finding=pl.lit("unknown_account")))
        found.append(rows.filter(business=UNKNOWN).with_columns(finding=pl.lit("unknown_code")))
    parts = pl.col("amount") + pl.col("fees")
    uneven = cleared.filter(IS_UNEVEN)
    found.append(uneven.with_columns(finding=pl.lit("does_not_add_up"), expected=parts))
    return stack(found, FINDING).sort(list(FINDING))


@report(
    "review",
    "待核记录",
    {
        "fund": "基金",
        "finding": "发现",
        "source": "来源",
        "row": "行号",
        "account": "证券账户",
        "security": "证券",
        "code": "业务代码",
        "quantity": "数量",
        "net": "实际收付",
        "expected": "应为",
    },
    needs=("clearing",),
    cumulative=False,
)
def review(day: Day) -> pl.DataFrame:
    """Rows of unknown accounts or codes, rows that do not add up, and unusual fees."""
    return stack([rows_for_review(day), _unusual_fees(day)], FINDING).sort(list(FINDING))


def usual_fees(day: Day) -> pl.Expr:
    """A clearing row's fees at the published rates, which we know only for shares."""

    def fee(rule: str) -> pl.Expr:
        return money.times(pl.col("amount").abs(), money.lit(day.figure(rule), money.PRICE))

    stamp_duty = pl.when(side="sell").then(fee("stamp_duty")).otherwise(money.lit(0))
    usual = sum((fee(rule) for rule in _SHARE_FEES), stamp_duty)
    return pl.when(pl.col("security").str.contains(_A_SHARE)).then(usual).otherwise(money.lit(0))


def _unusual_fees(day: Day) -> pl.DataFrame:
    """Share trades whose fees are not the published rates, each rounded half-up per trade."""
    return (
        trade_rows(day)
        .filter(pl.col("security").str.contains(_A_SHARE))
        .with_columns(finding=pl.lit("unusual_fees"), expected=pl.col("amount") - usual_fees(day))
        .filter(pl.col("expected") != pl.col("amount") + pl.col("fees"))
        .select(list(FINDING))
        .collect()
    )
