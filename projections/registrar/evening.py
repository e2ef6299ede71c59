"""The registrar's part in the evening's reconciliation."""

from collections.abc import Iterator

import polars as pl

from projections.day import Day
from projections.expected import Expected, expects
from projections.ledger.accounts import SHARES
from projections.reconciliation.plugins import checks, states_balances
from projections.registrar.arrivals import listed_files
from projections.registrar.confirmed import flows
from projections.registrar.shares import registered_shares
from settlement.domain import money
from settlement.domain.names import CUSTODIAN, UNASSIGNED
from settlement.domain.tables.registrar import NOT_UNDERSTOOD


@expects
def files_of_the_index(day: Day) -> Iterator[Expected]:
    for fund, file, came in listed_files(day).rows():
        yield Expected(fund, "registrar", None, file, came, ("cash",), None, file)


@states_balances
def shares_at_registrar(day: Day) -> pl.DataFrame:
    if (registered := registered_shares(day)).is_empty():
        return registered
    return registered.filter(pl.col("fund") != UNASSIGNED).select(
        "fund", account=pl.format(f"{SHARES}:{{}}", "share_class"), balance="registered"
    )


@checks
def confirmations_in_no_books(day: Day) -> pl.DataFrame:
    """Each is a break until the terms name its fund code, or a person resolves it."""
    if flows(day).is_empty():
        return flows(day)
    nobodys = pl.col("fund") == UNASSIGNED

    def either(unassigned: str, not_understood: str) -> pl.Expr:
        return pl.when(nobodys).then(pl.lit(unassigned)).otherwise(pl.lit(not_understood))

    return (
        flows(day)
        .filter(nobodys | (pl.col("business") == NOT_UNDERSTOOD))
        .group_by("fund", "share_class", maintain_order=True)
        .agg(external=pl.col("amount").sum())
        .select(
            "external",
            fund=pl.when(nobodys).then(pl.lit(CUSTODIAN)).otherwise("fund"),
            area=pl.lit("cash"),
            key=pl.format(f"registrar {{}} {day.date}", "share_class"),
            cause=either("unassigned", "missing_in_book"),
            diagnosis=either("unknown_fund", "not_booked"),
            book=money.lit(0),
            advice=either(
                "The registrar confirmed business for a fund code that the terms lack.",
                "The registrar confirmed business that is not understood. See the confirmations.",
            ),
            advice_zh=either(
                "登记机构确认了条款中没有的基金代码。",
                "登记机构确认了无法识别的业务。请查看确认明细。",
            ),
        )
    )
