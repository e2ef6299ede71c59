"""The defaults, their collateral, and CSDC's locks."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.defaults.collateral import collateral_lines, covers, required
from projections.defaults.register import register
from projections.defaults.trade_day import (
    MARKET_PRICE,
    lockable,
    market_prices,
    usable_prices,
)
from projections.funding.custodian import custodian_funding
from projections.funding.flows import trade_day
from projections.report import report
from settlement.domain import money
from settlement.domain.clock import MOMENT
from settlement.domain.default import Default
from settlement.domain.frames import Columns, frame, stack
from settlement.domain.tables.funding import TOP_UPS

_DEFAULTS: Final[dict[str, tuple[str, pl.DataType | type[pl.DataType]]]] = {
    "fund": ("基金", pl.String),
    "kind": ("类别", pl.String),
    "settle_date": ("交收日", pl.Date),
    "principal": ("违约金额", money.AMOUNT),
    "outstanding": ("未偿本金", money.AMOUNT),
    "interest": ("利息", money.AMOUNT),
    "penalty": ("违约金", money.AMOUNT),
    "costs": ("相关费用", money.AMOUNT),
    "to_pay": ("尚应支付", money.AMOUNT),
    "collateral_required": ("应提交担保物", money.AMOUNT),
    "state": ("状态", pl.String),
    "confirmed": ("已确认", pl.Boolean),
    "deadline": ("补足时限", MOMENT),
    "fault": ("过错方", pl.String),
    "on_record": ("已记不良记录", pl.Boolean),
    "proceeds": ("处置所得", money.AMOUNT),
    "surplus": ("返还余额", money.AMOUNT),
    "recovered": ("已扣划", money.AMOUNT),
    "undelivered": ("未交付数量", money.AMOUNT),
    "id": ("编号", pl.String),
}
_LINE: Final[Columns] = {
    "fund": pl.String,
    "security": pl.String,
    "quantity": money.AMOUNT,
    "price": money.FIGURE,
    "value": money.AMOUNT,
    "state": pl.String,
}
_LINE_LABELS: Final = dict(
    zip(_LINE, ("基金", "证券", "数量", "价格", "价值", "状态"), strict=True)
)


def _default_warnings(day: Day) -> Iterator[str]:
    for default in register(day).defaults:
        if default.interest is None:
            yield (
                f"{default.id}: the interest is unknown, because advance_interest_per_year has no "
                f"value. Give it in a [[rule]] from {default.settle_date}."
            )
        if not default.principal and default.collateral:
            yield f"{default.id} is no default after all. Return its collateral."
    for fund in sorted(set(day.rows(TOP_UPS)["fund"]) - day.terms.funds.keys()):
        yield f"{day.date}: a top-up names the fund {fund!r}, which is not in the terms."


@report(
    "defaults",
    "交收违约",
    {name: label for name, (label, _) in _DEFAULTS.items()},
    needs=("clearing", "opening"),
    warnings=_default_warnings,
    every_day=True,
)
def defaults(day: Day) -> pl.DataFrame:
    """Each default, with its charges so far. One that has ended is listed for a year."""

    def row(default: Default) -> dict[str, object]:
        worked = {
            "state": default.state(day.now),
            "collateral_required": required(day, default),
            "deadline": default.pay_by,
        }
        return {key: worked[key] if key in worked else getattr(default, key) for key in _DEFAULTS}

    listed = sorted(register(day).defaults, key=lambda each: (bool(each.ended), each.id))
    return frame(map(row, listed), {name: dtype for name, (_, dtype) in _DEFAULTS.items()})


def _collateral_warnings(day: Day) -> Iterator[str]:
    for default in register(day).defaults:
        if (cover := covers(day).get(default.id)) is None:
            continue
        lines = list(collateral_lines(default, cover))
        proposing = not (default.collateral or default.declared)
        shown = {security for security, *_ in lines} | set(cover.unpriced if proposing else ())
        if unpriced := cover.prices.unpriced(shown):
            yield f"{default.id}: no price of {cover.prices.on} for {', '.join(unpriced)}."
        elif proposing and cover.is_short:
            yield (
                f"{default.id}: the securities that the custodian may take are worth "
                f"{cover.prices.value(cover.proposal):,}, and {cover.to_secure:,} is required."
            )


@report(
    "collateral",
    "交收担保物",
    {**_LINE_LABELS, "default": "违约编号"},
    needs=("clearing", "opening"),
    warnings=_collateral_warnings,
    every_day=True,
)
def collateral(day: Day) -> pl.DataFrame:
    """The securities proposed, declared, transferred or locked for each default, at T's prices."""
    rows = (
        _line(default.fund, security, quantity, cover.prices.prices.get(security), state)
        | {"default": default.id}
        for default in register(day).defaults
        if (cover := covers(day).get(default.id))
        for security, quantity, state in collateral_lines(default, cover)
    )
    return frame(rows, {**_LINE, "default": pl.String}).sort(
        "default", "state", -pl.col("value"), "security", nulls_last=True
    )


def _lock_warnings(day: Day) -> Iterator[str]:
    for market in custodian_funding(day).filter(pl.col("shortfall").is_null())["market"]:
        yield f"{day.date}: the custodian's shortfall in {market} is unknown, and so are its locks."
    for own in register(day).at_csdc:
        if own.unpriced:
            yield (
                f"{own.settle_date}: which {own.market} accounts CSDC takes is unknown, for want "
                f"of a price for {', '.join(own.unpriced[:5])}."
            )


@report(
    "locks",
    "交收锁定",
    {**_LINE_LABELS, "settle_date": "交收日"},
    needs=("clearing",),
    warnings=_lock_warnings,
    every_day=True,
)
def locks(day: Day) -> pl.DataFrame:
    """What CSDC locks while the custodian is short: sellable, exempt, or pending disposal."""
    columns: Columns = {**_LINE, "settle_date": pl.Date}
    rows = []
    for own in register(day).at_csdc:
        prices = market_prices(trade_day(day, own.settle_date)).prices
        rows += [
            _line(fund, security, quantity, prices.get(security), "pending_disposal")
            | {"settle_date": own.settle_date}
            for fund, securities in own.locked.items()
            for security, quantity in securities.items()
        ]
    both = stack([frame(rows, columns), *_sellable(day)], columns)
    return both.sort("settle_date", "fund", "security", "state")


def _sellable(day: Day) -> Iterator[pl.DataFrame]:
    short = custodian_funding(day).filter(pl.col("shortfall") > 0).select("market", "settle_date")
    if short.is_empty():
        return
    traded = trade_day(day)
    rows = (
        lockable(traded)
        .join(short, on="market")
        .group_by("fund", "security", "settle_date")
        .agg(sellable=pl.col("quantity").sum(), exempt=pl.col("exempt").sum())
        .join(usable_prices(traded, MARKET_PRICE), on="security", how="left")
    )
    for state in ("sellable", "exempt"):
        yield rows.filter(pl.col(state) > 0).with_columns(
            quantity=state,
            price=money.rounded(pl.col("price"), 4),
            value=money.times(pl.col(state), pl.col("price")),
            state=pl.lit(state),
        )


def _line(
    fund: str, security: str, quantity: Decimal | None, price: Decimal | None, state: str
) -> dict[str, object]:
    value = money.half_up(quantity * price) if quantity and price else None
    shown = price and money.half_up(price, 4)
    return dict(zip(_LINE, (fund, security, quantity, shown, value, state), strict=True))
