"""A row a fund: the bases of its limits, and the facts on which some of them apply."""

from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.limits.dealing import money_dealt
from projections.limits.in_force import in_force
from projections.limits.lines import lines
from projections.limits.matching import list_owners
from projections.nav.assets import fund_assets
from projections.nav.capital import shares
from projections.projection import carried, derived
from projections.registrar.confirmed import flows
from projections.valuation.derivatives import derivatives
from projections.valuation.valued import partial_books
from settlement.domain import money
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.limit_filters import TYPE_GROUPS
from settlement.domain.money import AMOUNT, ZERO

_REDEEMED: Final[Columns] = {"fund": pl.String, "day": pl.Date, "net": AMOUNT, "before": AMOUNT}
_WINDOWS: Final = {"redeemed_1_day": 1, "redeemed_3_days": 3, "redeemed_5_days": 5}
_FUND: Final = pl.col("fund")


def live(day: Day) -> list[str]:
    return [c for c, fund in day.funds.items() if fund.is_live(day.date)]


@derived
def supervised(day: Day) -> pl.DataFrame:
    """`portfolio` numbers the rows. `gap` says why a fund's books may not be the whole truth."""
    gaps = partial_books(day)
    gap = _looked_up({fund: why.en for fund, why in gaps.items()})
    gap_zh = _looked_up({fund: why.zh for fund, why in gaps.items()})
    futures = derivatives(day).filter(
        pl.col("type").is_in(TYPE_GROUPS["futures"]), pl.col("contracts") > 0
    )
    cash = lines(day).filter(type="cash").select("fund", cash="value")
    unopened = ~_FUND.is_in(list(day.standing.opened))
    if_unopened = pl.when(unopened).then
    rows = (
        in_force(day)
        .funds.lazy()
        .filter(_FUND.is_in(live(day)))
        .join(fund_assets(day).lazy(), "fund", "left")
        .join(cash.lazy(), "fund", "left")
        .join(money_dealt(day).lazy(), "fund", "left")
        .with_columns(
            pl.col("cash_dealt", "assets_dealt").fill_null(ZERO),
            non_cash_assets=pl.col("total_assets") - pl.col("cash").fill_null(ZERO),
            holds_futures=_FUND.is_in(futures["fund"].implode()),
            lists_counterparties=_FUND.is_in(list(list_owners(day).get("counterparties", ()))),
            gap=if_unopened("unknown").otherwise(gap),
            gap_zh=if_unopened("unknown_zh").otherwise(gap_zh),
        )
        .sort("fund")
        .with_row_index("portfolio")
        .collect()
    )
    return _with_redemptions(day, rows)


@carried("recent_redemptions", empty(_REDEEMED))
def recent_redemptions(day: Day) -> pl.DataFrame:
    """The shares redeemed, net, on each of the last five trading days, and those there were."""
    before = recent_redemptions.before(day)
    if before.is_empty() and flows(day).is_empty():
        return before
    dealt = pl.col("business").is_in(["subscription", "redemption", "switch_in", "switch_out"])
    changes = (
        flows(day).group_by("fund").agg(pl.col("shares").filter(dealt).sum(), all=pl.sum("shares"))
    )
    today = (
        {"fund": fund, "day": day.date, "net": -net, "before": _issued(day, fund) - change}
        for fund, net, change in changes.rows()
    )
    rows = stack([before, frame(today, _REDEEMED)], _REDEEMED)
    return rows.filter(pl.col("day") > day.trading.shift(day.date, -max(_WINDOWS.values())))


def _looked_up(by_fund: dict[str, str]) -> pl.Expr:
    return _FUND.replace_strict(by_fund, default=None, return_dtype=pl.String)


def _issued(day: Day, fund: str) -> Decimal:
    return sum(shares(day).get(fund, {}).values(), ZERO)


def _with_redemptions(day: Day, funds: pl.DataFrame) -> pl.DataFrame:
    """In percent of the shares that there were when each run of days began."""
    nothing = money.lit(0, money.PRICE)
    if (recent := recent_redemptions(day)).is_empty():
        return funds.with_columns(**dict.fromkeys(_WINDOWS, nothing))

    def redeemed(days: int) -> pl.Expr:
        inside = pl.col("day") > day.trading.shift(day.date, -days)
        before = pl.col("before").filter(inside).first()
        return money.divided(pl.col("net").filter(inside).sum() * 100, before, 10)

    runs = recent.sort("day").group_by("fund").agg(**{n: redeemed(d) for n, d in _WINDOWS.items()})
    joined = funds.join(runs, "fund", "left", maintain_order="left")
    return joined.with_columns(pl.col(list(_WINDOWS)).fill_null(nothing))
