"""Each fund's main account in a few sums, which are all that its share classes need."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Final, NamedTuple

import polars as pl

from projections.day import Day
from projections.projection import derived
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import main_items
from projections.valuation.valued import opened_funds
from projections.valuation.worth import POSITION
from settlement.domain.frames import Columns, empty, frame
from settlement.domain.money import ZERO
from settlement.domain.tables.securities import FUNDS
from settlement.domain.terms.identity import CustodianIdentity
from settlement.domain.terms.valuation import FeeTerms

FEES_PAYABLE: Final = "fees_payable"

_NAMED: Final = 3
_VALUE: Final = pl.col("value")
_MANAGER: Final[Columns] = {"fund": pl.String, "manager": pl.String}
_IN_CUSTODY: Final[Columns] = {"code": pl.String, "its_manager": pl.String, "ours": pl.Boolean}


class Words(NamedTuple):
    en: str
    zh: str


@dataclass(frozen=True)
class Totals:
    worth: Decimal = ZERO
    """Before the fees that have accrued since the opening."""
    assets: Decimal = ZERO
    gain: Decimal = ZERO
    """Unrealised: market value over cost."""
    same_manager: Decimal = ZERO
    same_custodian: Decimal = ZERO
    unknown: Words | None = None
    """Where this is given, the sums mean nothing."""


@derived
def totals(day: Day) -> Mapping[str, Totals]:
    items = main_items(day)
    sums = items.group_by("fund").agg(
        worth=_VALUE.sum(),
        assets=_VALUE.filter(_VALUE > 0, pl.col("kind") != FEES_PAYABLE).sum(),
        gain=(pl.col("market_value") - pl.col("cost")).sum(),
    )
    if (held := held_funds(day)).height:
        own = held.group_by("fund").agg(
            same_manager=_VALUE.filter("same_manager").sum(),
            same_custodian=_VALUE.filter("same_custodian").sum(),
        )
        sums = sums.join(own, "fund", "left").fill_null(0)
    doubts = doubts_by_fund(items, held)
    found = sums.rows_by_key("fund", named=True, unique=True)
    return {
        code: Totals(**found.get(code, {}), unknown=doubts.get(code)) for code in opened_funds(day)
    }


@derived
def held_funds(day: Day) -> pl.DataFrame:
    """The funds that a fund of funds holds, and whether they pay its manager or its custodian."""
    managers = [
        {"fund": code, "manager": fund.identity.manager}
        for code, fund in opened_funds(day).items()
        if fund.terms(FeeTerms).fees_exclude_own_funds
    ]
    if not managers:
        return empty(POSITION)
    described = unit_values(day).filter(pl.col("type").is_in(FUNDS))
    described = described.select("security", "issuer", "fund_manager", "fund_custodian")
    custodian = pl.lit(day.terms.custodian.terms(CustodianIdentity).name, pl.String)
    same = pl.coalesce("fund_manager", "its_manager", "issuer") == pl.col("manager")
    doubt = pl.when(same.is_null())
    return (
        main_items(day)
        .join(frame(managers, _MANAGER), "fund")
        .join(described, "security")
        .join(_in_custody(day), left_on=pl.col("security").str.head(6), right_on="code", how="left")
        .with_columns(
            same_manager=same,
            same_custodian=pl.coalesce("ours", pl.col("fund_custodian") == custodian),
            unknown=doubt.then(
                pl.format("the fees need the manager of {}, and the fund's own", "security")
            ),
            unknown_zh=doubt.then(pl.format("计费需要 {} 及本基金的管理人", "security")),
        )
    )


def _in_custody(day: Day) -> pl.DataFrame:
    """A fund in our terms is in our custody, whatever the master says."""
    funds = {
        code: {"code": code, "its_manager": fund.identity.manager, "ours": True}
        for fund in day.terms.funds.values()
        for code in (fund.code, *fund.identity.share_classes.values())
    }
    return frame(funds.values(), _IN_CUSTODY)


def doubts_by_fund(*parts: pl.DataFrame) -> dict[str, Words]:
    """From rows with `fund`, `unknown` and `unknown_zh`. The first few are named."""
    if all(part["unknown"].null_count() == part.height for part in parts):
        return {}
    doubts = pl.concat(part.select("fund", "unknown", "unknown_zh").drop_nulls() for part in parts)
    first = pl.col("unknown", "unknown_zh").head(_NAMED)
    by_fund = doubts.sort("unknown").group_by("fund").agg(first, more=pl.len().cast(int) - _NAMED)
    return {
        fund: Words(
            "; ".join([*en, *[f"and {more:,} more"] * (more > 0)]),
            "；".join([*zh, *[f"另有 {more:,} 项"] * (more > 0)]),
        )
        for fund, en, zh, more in by_fund.iter_rows()
    }
