"""The shadow price: how far net assets at market prices stand from those at amortised cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Final

import polars as pl

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.nav.classes import fund_books
from projections.projection import carried, derived
from projections.report import report
from projections.valuation.doubts import Words, doubts_by_fund
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import main_items
from projections.valuation.valued import amortising_funds, opened_funds, partial_books
from settlement.domain import money
from settlement.domain.frames import Columns, frame

_ACTIONS: Final = {
    "reduce": Words("Bring the negative deviation back", "将负偏离度调整到阈值以内"),
    "stop_subscriptions": Words(
        "Stop taking subscriptions, and bring the positive deviation back",
        "暂停接受申购，并将正偏离度调整到阈值以内",
    ),
    "make_good": Words(
        "Make good the loss from the risk reserve or own funds", "使用风险准备金或固有资金弥补损失"
    ),
    "fair_value": Words("Restate the portfolio at fair value", "采用公允价值调整组合的账面价值"),
}
_ROW: Final[Columns] = {
    **dict.fromkeys(["fund", "state", "note", "note_zh"], pl.String),
    **dict.fromkeys(["net_assets", "shadow_net_assets"], money.AMOUNT),
    "deviation": money.FIGURE,
    **dict.fromkeys(["since", "cure_by"], pl.Date),
}


@dataclass(frozen=True)
class Shadow:
    """As it was last known, so that a day with no prices stops no clock."""

    state: str = "within"
    since: date | None = None
    is_beyond: bool = False
    """The loss is past the last threshold, and not just at it."""
    gap: Decimal | None = None
    """The day's own, or None with the reason."""
    unknown: Words | None = None


_NONE: Final[dict[str, Shadow]] = {}


@carried("shadow_prices", _NONE)
def shadows(day: Day) -> dict[str, Shadow]:
    before = shadows.before(day)
    if not day.is_trading:
        return before
    funds = (code for code in amortising_funds(day) if code in opened_funds(day))
    return {code: _today(day, code, before.get(code, Shadow())) for code in funds}


def _today(day: Day, fund: str, last: Shadow) -> Shadow:
    latest, (gaps, doubts) = fund_books(day)[fund].latest, _at_market(day)
    unknown = latest.unknown or partial_books(day).get(fund) or doubts.get(fund)
    if unknown or not latest.net_assets:
        return replace(last, gap=None, unknown=unknown)
    gap = gaps.get(fund, money.ZERO)
    deviation, worst = gap / latest.net_assets, -day.figure("shadow_loss_to_make_good")
    if deviation >= day.figure("shadow_gain_to_stop_subscriptions"):
        state = "stop_subscriptions"
    elif deviation < worst and last.is_beyond:
        state = "fair_value"
    elif deviation <= worst:
        state = "make_good"
    elif deviation <= -day.figure("shadow_loss_to_cure"):
        state = "reduce"
    else:
        return Shadow(gap=gap)
    goes_on = (state == "stop_subscriptions") == (last.state == "stop_subscriptions")
    return Shadow(state, (goes_on and last.since) or day.date, deviation < worst, gap)


@derived
def _at_market(day: Day) -> tuple[Mapping[str, Decimal], Mapping[str, Words]]:
    units = unit_values(day).select("security", "price", "unknown", "unknown_zh")
    bonds = main_items(day).filter(method="amortised")["fund", "security", "quantity", "cost"]
    bonds = bonds.join(units, "security")
    gap = money.times(pl.col("quantity"), pl.col("price")) - pl.col("cost")
    unpriced = bonds.filter(pl.col("price").is_null())
    return dict(bonds.group_by("fund").agg(gap.sum()).rows()), doubts_by_fund(unpriced)


def _cure_by(day: Day, shadow: Shadow) -> date | None:
    return shadow.since and day.trading.shift(shadow.since, int(day.figure("shadow_cure_days")))


@report(
    "shadow-price",
    "影子定价偏离度",
    {
        "fund": "基金",
        "net_assets": "摊余成本法净值",
        "shadow_net_assets": "影子定价净值",
        "deviation": "偏离度%",
        "state": "状态",
        "since": "起始日",
        "cure_by": "调整期限",
        "note": "说明",
        "note_zh": "说明",
    },
    needs=("clearing", "opening"),
)
def shadow_price(day: Day) -> pl.DataFrame:
    """Each money fund's deviation, and what its four thresholds ask of the manager."""
    return frame((_row(day, code, each) for code, each in shadows(day).items()), _ROW)


def _row(day: Day, fund: str, shadow: Shadow) -> dict[str, object]:
    own = fund_books(day)[fund].latest.net_assets
    note = shadow.unknown or _ACTIONS.get(shadow.state)
    row = {
        "fund": fund,
        "net_assets": own,
        "since": shadow.since,
        "cure_by": _cure_by(day, shadow),
        "note": note and note.en,
        "note_zh": note and note.zh,
    }
    if shadow.gap is None or not own:
        return row | {"state": "unknown"}
    deviation = money.half_up(Fraction(shadow.gap) * 100 / Fraction(own), 4)
    return row | {
        "shadow_net_assets": own + shadow.gap,
        "deviation": deviation,
        "state": shadow.state,
    }


@sets_deadlines
def deviations_to_cure(day: Day) -> Iterator[Deadline]:
    for fund, shadow in shadows(day).items() if amortising_funds(day) else ():
        if cure_by := _cure_by(day, shadow):
            at_once = shadow.state in ("make_good", "fair_value")
            due = day.trading.shift(day.date, 1) if at_once else cure_by
            yield Deadline(
                datetime.combine(min(due, cure_by), day.hour("market_close")),
                fund,
                "manager",
                f"shadow_{shadow.state}",
                _ACTIONS[shadow.state].en,
                "Agreement: valuation",
                "The manager is in breach of the agreement",
                shadow.gap and abs(shadow.gap),
                _ACTIONS[shadow.state].zh,
                "管理人违反托管协议",
            )
