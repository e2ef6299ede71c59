"""Tonight's question: who cannot pay on the next settlement day (annex art. 11, 13, 14)."""

from datetime import date
from typing import Final

import polars as pl

from projections.day import Day
from projections.expected import missing
from projections.funding.cash import cash_at_hand, guaranteed_payables
from projections.funding.doubts import doubts
from projections.funding.flows import flows, next_settlement_day, trade_day
from projections.funding.overdue import owed_on_defaults
from projections.ledger.debits import timed, top_up_hours
from projections.ledger.dues import open_dues
from projections.projection import derived
from settlement.domain import money
from settlement.domain.names import UNASSIGNED

_NOTHING: Final = money.lit(0)


@derived
def funding(day: Day) -> pl.DataFrame:
    """A row a fund: the short first, then the overdrawn, the unknown, and the least to spare."""
    settles = next_settlement_day(day)
    in_default = pl.when(pl.col("no_rate").is_null()).then(_NOTHING).otherwise("in_default")
    # A file that has not come can only add to the payable, unless the markets are set off.
    so_far = pl.when(pl.col("cleared") | ~pl.col("netting")).then(pl.col("owed"))
    rows = (
        positions(day)
        .join(_debits(day, settles), on="fund", how="left")
        .join(_other_flows(day, settles), on="fund", how="left")
        .join(owed_on_defaults(day, settles), on="fund", how="left")
        .join(doubts(day), on="fund", how="left")
        .join(top_up_hours(day.books.day(settles)), on="fund", how="left")
        .with_columns(pl.col("owed", "receipts", "other_payments").fill_null(_NOTHING))
        .with_columns(
            settle_date=pl.lit(settles),
            deadline=pl.coalesce("deadline", pl.lit(settles).dt.combine(pl.col("top_up_by"))),
            payable=pl.when("cleared").then("owed"),
            available=pl.col("cash").clip(_NOTHING),
            overdue=in_default + (-pl.col("cash")).clip(_NOTHING),
            unknown=_all_reasons("", "no advance_interest_per_year", "; "),
            unknown_zh=_all_reasons("_zh", "缺垫款利率", "；"),
        )
        .with_columns(spare=pl.col("available") - pl.col("payable"))
        .with_columns(
            shortfall=(-pl.col("spare")).clip(_NOTHING),
            short_at_least=(so_far - pl.col("available")).clip(_NOTHING),
        )
    )
    # What the day's other payments lack once the shortfall and the overdraft are made good.
    left = pl.col("spare").clip(_NOTHING) + pl.col("receipts") - pl.col("other_payments")
    return rows.with_columns(other_shortfall=(-left).clip(_NOTHING)).sort(
        -pl.col("short_at_least").fill_null(_NOTHING),
        -pl.col("overdraft").fill_null(_NOTHING),
        pl.col("unknown").is_null(),
        -pl.col("other_shortfall"),
        "spare",
        "fund",
    )


@derived
def positions(day: Day) -> pl.DataFrame:
    """Each fund's cash at hand, whether all its business is `cleared`, and why not (`unknown`)."""
    ended = [code for code, f in day.funds.items() if not f.is_live(day.date)]
    busy = pl.col("fund").is_in(flows(day)["fund"].implode()) | (pl.col("overdraft") != 0)
    strays = flows(day).filter(fund=UNASSIGNED).select("fund").unique()
    no_cash, files = pl.col("cash").is_null(), pl.col("files")
    stray = pl.col("fund") == UNASSIGNED

    def why(no_owner: str, no_opening: str, no_file: str, separator: str) -> pl.Expr:
        of_cash = pl.when(stray).then(pl.lit(no_owner)).when(no_cash).then(pl.lit(no_opening))
        reasons = pl.concat_str(
            of_cash, pl.format(no_file, files), separator=separator, ignore_nulls=True
        )
        return pl.when(no_cash | files.is_not_null()).then(reasons)

    return (
        pl.concat([cash_at_hand(day), strays], how="diagonal")
        .filter(~pl.col("fund").is_in(ended) | busy)
        .join(missing_clearing(day), on="fund", how="left")
        .with_columns(
            cleared=files.is_null(),
            unknown=why("no fund has these accounts", "no opening balances", "no {}", "; "),
            unknown_zh=why("证券账户未登记到基金", "缺期初余额", "缺 {}", "；"),
        )
    )


def missing_clearing(day: Day) -> pl.DataFrame:
    """`fund, files`: T's clearing files that have not come."""
    absent = missing(trade_day(day), "clearing")
    return absent.group_by("fund").agg(files=pl.col("file").sort().str.join(", "))


def _all_reasons(suffix: str, no_rate: str, separator: str) -> pl.Expr:
    reasons = f"unknown{suffix}", pl.when("no_rate").then(pl.lit(no_rate)), f"doubt{suffix}"
    return pl.concat_str(reasons, separator=separator, ignore_nulls=True).replace("", None)


def _debits(day: Day, settles: date) -> pl.DataFrame:
    """What each fund is debited by then, and the first moment at which it would be short."""
    # The hour is the one in force on the settlement day, which a report may look ahead to.
    dues = timed(day.books.day(settles), open_dues(day))
    lacking = pl.col("cash") + pl.col("amount").cum_sum().over("fund") < 0
    return (
        guaranteed_payables(dues)
        .filter(pl.col("moves_at").dt.date() <= settles)
        .join(cash_at_hand(day), on="fund", how="left", maintain_order="left")
        .with_columns(short_at=pl.when(lacking).then("moves_at"))
        .group_by("fund")
        .agg(
            owed=-pl.col("amount").sum(),
            deadline=pl.coalesce(pl.col("short_at").min(), pl.col("moves_at").min()),
        )
    )


def _other_flows(day: Day, settles: date) -> pl.DataFrame:
    amount = pl.col("amount")
    return (
        flows(day)
        .filter(date=settles)
        .group_by("fund")
        .agg(
            receipts=amount.filter(amount > 0).sum(),
            other_payments=-amount.filter(amount < 0, ~pl.col("guaranteed")).sum(),
        )
    )
