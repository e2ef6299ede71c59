"""A fund of funds pays no second fee on its own manager's funds, or on those in our custody."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.valuation.doubts import Doubt, first_of
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import main_items
from projections.valuation.valued import opened_funds
from projections.valuation.worth import POSITION
from settlement.domain.frames import Columns, empty, frame
from settlement.domain.fund import Fund
from settlement.domain.tables.securities import FUNDS
from settlement.domain.terms.identity import CustodianIdentity
from settlement.domain.terms.valuation import Fee, FeeTerms

_HOLDER: Final[Columns] = {
    **dict.fromkeys(["fund", "manager"], pl.String),
    **dict.fromkeys(["pays_management", "pays_custody"], pl.Boolean),
}
_IN_CUSTODY: Final[Columns] = {"code": pl.String, "its_manager": pl.String, "ours": pl.Boolean}

_NO_MANAGER: Final = pl.col("same_manager").is_null() & pl.col("pays_management")
_NO_CUSTODIAN: Final = pl.col("same_custodian").is_null() & pl.col("pays_custody")
_DOUBTS: Final[list[Doubt]] = [
    (
        _NO_MANAGER,
        "the fees need the manager of {}, and the fund's own",
        "计费需要 {} 及本基金的管理人",
    ),
    (
        _NO_CUSTODIAN & pl.col("fund_custodian").is_null(),
        "the custody fee needs the fund_custodian of {}",
        "计提托管费需要 {} 的托管人",
    ),
    (
        _NO_CUSTODIAN,
        "the custody fee on {} needs our own name in [custodian]",
        "判断 {} 是否由本行托管，需要 [custodian] 的 name",
    ),
]


def held_funds(day: Day) -> pl.DataFrame:
    """`POSITION` rows with `same_manager` and `same_custodian`, or with why a fee is `unknown`."""
    funds = opened_funds(day).values()
    holders = [_holder(fund) for fund in funds if fund.terms(FeeTerms).fees_exclude_own_funds]
    if not holders:
        return empty(POSITION)
    described = unit_values(day).filter(pl.col("type").is_in(FUNDS))
    described = described.select("security", "issuer", "fund_manager", "fund_custodian")
    custodian = pl.lit(day.terms.custodian.terms(CustodianIdentity).name, pl.String)
    return (
        main_items(day)
        .join(frame(holders, _HOLDER), "fund")
        .join(described, "security")
        .join(_in_custody(day), left_on=pl.col("security").str.head(6), right_on="code", how="left")
        .with_columns(
            same_manager=pl.coalesce("fund_manager", "its_manager", "issuer") == pl.col("manager"),
            same_custodian=pl.coalesce("ours", pl.col("fund_custodian") == custodian),
        )
        .with_columns(first_of(_DOUBTS))
    )


def _holder(fund: Fund) -> dict[str, object]:
    def pays(fee: Fee) -> bool:
        rates = getattr(fund.terms(FeeTerms), f"{fee}_fee")
        return any(rates.values()) if isinstance(rates, dict) else rates != 0

    return {
        "fund": fund.code,
        "manager": fund.identity.manager,
        "pays_management": pays("management"),
        "pays_custody": pays("custody"),
    }


def _in_custody(day: Day) -> pl.DataFrame:
    """A fund in our terms is in our custody, whatever the master says."""
    funds = {
        code: {"code": code, "its_manager": fund.identity.manager, "ours": True}
        for fund in day.terms.funds.values()
        for code in (fund.code, *fund.identity.share_classes.values())
    }
    return frame(funds.values(), _IN_CUSTODY)
