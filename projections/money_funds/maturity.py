"""A money fund's average maturity and life, and its liquid assets, against its holders' tier."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.ledger.dues import open_dues
from projections.money_funds.holders import top_ten
from projections.nav.classes import fund_books
from projections.projection import derived
from projections.report import report
from projections.valuation.doubts import Words, said_of_each
from projections.valuation.loans import loans
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import main_items
from projections.valuation.valued import opened_funds, partial_books
from settlement.domain import money
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.tables.securities import STATE_BONDS
from settlement.domain.terms.valuation import MaturityTier, MoneyFundTerms

_ASSET: Final[Columns] = {
    **dict.fromkeys(["fund", "security"], pl.String),
    "market_value": money.AMOUNT,
    **dict.fromkeys(["maturity", "life"], pl.Int64),  # in days
    "is_liquid": pl.Boolean,
}
MATURITY: Final[Columns] = {
    **dict.fromkeys(["fund", "state", "note", "note_zh"], pl.String),
    **dict.fromkeys(["average_maturity", "maturity_limit", "average_life", "life_limit"], pl.Int64),
    **dict.fromkeys(["liquid", "liquid_floor", "top_ten"], money.AMOUNT),  # in percent
    "holders_date": pl.Date,
}

_ON_DEMAND: Final = ("bank", "reserve", "margin", "dvp")
_NO_HOLDERS: Final = Words("no list of holders says which tier applies", "缺少持有人名册")
_VALUE: Final = pl.col("market_value")


@derived
def maturities(day: Day) -> pl.DataFrame:
    tiers = {
        code: fund.terms(MoneyFundTerms).maturity_tiers for code, fund in opened_funds(day).items()
    }
    if not (funds := [code for code, own in tiers.items() if own and code in fund_books(day)]):
        return empty(MATURITY)
    assets = _assets(day, funds)
    undated = assets.filter(pl.col("life").is_null())
    doubts = said_of_each(undated, "security", "{} has no maturity", "{} 缺少到期日")
    doubts |= partial_books(day)
    sums = assets.group_by("fund").agg(
        (_VALUE * pl.col("maturity")).sum().alias("maturity"),
        (_VALUE * pl.col("life")).sum().alias("life"),
        whole=_VALUE.sum(),
        liquid=_VALUE.filter("is_liquid").sum(),
    )
    found = sums.rows_by_key("fund", named=True, unique=True)
    rows = (_judged(day, code, tiers[code], found.get(code), doubts.get(code)) for code in funds)
    return frame(rows, MATURITY)


@report(
    "maturity",
    "货币基金剩余期限",
    {
        "fund": "基金",
        "average_maturity": "平均剩余期限",
        "maturity_limit": "期限上限",
        "average_life": "平均剩余存续期",
        "life_limit": "存续期上限",
        "liquid": "高流动性资产%",
        "liquid_floor": "高流动性资产下限%",
        "top_ten": "前十名持有人%",
        "holders_date": "名册日期",
        "state": "状态",
        "note": "说明",
        "note_zh": "说明",
    },
    needs=("clearing", "opening"),
)
def maturity(day: Day) -> pl.DataFrame:
    """A money fund's average maturity and life, against its ten largest holders' tier."""
    return maturities(day)


def _assets(day: Day, funds: Sequence[str]) -> pl.DataFrame:
    """Borrowing by repo is left out: the rule subtracts it as a debt, and adds it back."""
    ours = pl.col("fund").is_in(funds)
    items, soon = main_items(day).filter(ours), int(day.figure("liquid_within_days"))
    last_liquid_day = day.trading.shift(day.date, soon)

    def until(end: pl.Expr) -> dict[str, pl.Expr]:
        days = (end - day.date).dt.total_days().clip(lower_bound=0)
        return {"maturity": days, "life": days, "is_liquid": end <= last_liquid_day}

    end, reset = pl.col("maturity"), pl.col("next_reset")
    terms = unit_values(day).select("security", "type", "maturity", "next_reset")
    bonds = items.join(terms, "security").with_columns(
        life=until(end)["life"],
        maturity=until(pl.when(reset > day.date, reset < end).then(reset).otherwise(end))["life"],
        is_liquid=pl.col("type").is_in(STATE_BONDS) | until(end)["is_liquid"],
    )
    lent = loans(day).filter(ours, _VALUE > 0)
    undated = items.filter(pl.col("kind").is_in(["repo", "deposit"]), _VALUE > 0).join(
        lent, ["fund", "account"], "anti"
    )
    parts = [
        bonds,
        lent.with_columns(security="account", **until(pl.col("repayment_date"))),
        undated.with_columns(security="account"),
        items.filter(pl.col("kind").is_in(_ON_DEMAND)).with_columns(
            maturity=0, life=0, is_liquid=pl.col("kind") == "bank"
        ),
        _unsettled(day, open_dues(day).filter(ours, pl.col("account").str.starts_with("clearing"))),
    ]
    return stack(parts, _ASSET)


def _unsettled(day: Day, dues: pl.DataFrame) -> pl.DataFrame:
    """Trades count for their trading days to settlement, and a payable counts against."""
    ahead = {on: day.trading.count(day.date, on) for on in dues["settle_date"].unique()}
    days = pl.col("settle_date").replace_strict(ahead, default=None, return_dtype=pl.Int64)
    is_liquid = days <= int(day.figure("liquid_within_days"))
    return dues.with_columns(market_value="amount", maturity=days, life=days, is_liquid=is_liquid)


def _judged(
    day: Day,
    fund: str,
    tiers: Sequence[MaturityTier],
    sums: dict[str, Any] | None,
    doubt: Words | None,
) -> dict[str, object]:
    latest, holders = fund_books(day)[fund].latest, top_ten(day).get(fund)
    tiers = sorted(tiers, key=lambda tier: tier.top_ten_above)
    if holders:
        tiers = [tiers[0], *(each for each in tiers if holders.share > each.top_ten_above)][-1:]
    row: dict[str, object] = {
        "fund": fund,
        "state": "unknown",
        "top_ten": holders and money.half_up(holders.share * 100),
        "holders_date": holders and holders.listed_on,
        "maturity_limit": tiers[0].maturity,
        "life_limit": tiers[0].life,
        "liquid_floor": money.half_up(tiers[0].liquid * 100),
    }
    if (doubt := latest.unknown or doubt) or not (sums and sums["whole"] > 0 and latest.net_assets):
        return row | {"note": doubt and doubt.en, "note_zh": doubt and doubt.zh}
    maturity, life = (_whole_days(sums[name], sums["whole"]) for name in ("maturity", "life"))
    liquid = Fraction(sums["liquid"]) / Fraction(latest.net_assets)
    met = [maturity <= t.maturity and life <= t.life and liquid >= t.liquid for t in tiers]
    if any(met) and not all(met):
        row |= {"note": _NO_HOLDERS.en, "note_zh": _NO_HOLDERS.zh}
    else:
        row["state"] = "within" if all(met) else "breach"
    percent = money.half_up(liquid * 100)
    return row | {"average_maturity": maturity, "average_life": life, "liquid": percent}


def _whole_days(weighted: Decimal, whole: Decimal) -> int:
    return int(money.half_up(Fraction(weighted) / Fraction(whole), 0))
