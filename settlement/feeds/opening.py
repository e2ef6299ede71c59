"""A fund's opening balances, drawn from files that a desk already has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Final

import polars as pl

from settlement.domain import money
from settlement.domain.errors import Refused
from settlement.domain.frames import Columns, frame
from settlement.domain.fund import Fund
from settlement.domain.money import YUAN
from settlement.feeds.valuation.chart import is_bank_interest
from settlement.feeds.valuation.feed import Valuation
from settlement.feeds.valuation.lines import Line

OPENING_TABLE: Final[Columns] = {
    "fund": pl.String,
    "date": pl.Date,
    "account": pl.String,
    "opening_balance": money.FIGURE,
    "cost": money.AMOUNT,
}

# These settle on a day that a valuation table does not give, so only open items can carry them.
_UNSETTLED: Final = {"1202": "repo", "2202": "repo", "1207": "registrar", "2203": "registrar"}


@dataclass(frozen=True)
class Opening:
    rows: pl.DataFrame
    notes: Sequence[str]


def from_valuation(table: Valuation, fund: str, day: date) -> Opening:
    """Assets and debts that settle has no name for are kept as `other:` and their code."""
    rows: list[dict[str, Any]] = [
        row | {"opening_balance": row["balance"]} for row in table.balances
    ]
    rows += [
        {"account": _account_of(top), "opening_balance": value}
        for top, value in table.others
        if top.code not in _UNSETTLED
    ]
    if at_bank := sum(value for line, value in table.interest if is_bank_interest(line)):
        rows.append({"account": "interest:bank", "opening_balance": at_bank})
    opening = frame((row | {"fund": fund, "date": day} for row in rows), OPENING_TABLE)
    return Opening(opening, [*table.notes, *_unsettled(table), *_interest_left_out(table)])


def _interest_left_out(table: Valuation) -> Iterator[str]:
    for line, value in table.interest:
        if not is_bank_interest(line):
            yield (
                f"{line.code} ({line.name}) of {value:,.2f} is left out. The valuation works "
                "that interest out, or books it when it is paid, so it would count twice."
            )


def _account_of(top: Line) -> str:
    return "commission" if top.name == "应付交易费用" else f"other:{top.code}"


def _unsettled(table: Valuation) -> Iterator[str]:
    items = [
        (row["account"], "trade", row["balance"])
        for row in table.balances
        if row["account"].startswith("clearing:") and row["balance"]
    ]
    items += [
        (top.name, _UNSETTLED[top.code], v) for top, v in table.others if top.code in _UNSETTLED
    ]
    for name, kind, value in items:
        yield (
            f"{name} of {value:,.2f} has yet to settle. List it, with kind `{kind}` and its day, "
            "in `settle template opening-items`."
        )


def from_statements(
    fund: Fund, day: date, holdings: pl.DataFrame, markets: set[str], bank: pl.DataFrame
) -> Opening:
    """From the day's rows of CSDC's holdings, which came for these markets, and of the bank's."""
    own = fund.identity
    if lacking := [m for m, each in own.securities_accounts.items() if each and m not in markets]:
        raise Refused(f"{fund.code} needs CSDC's holdings of {day} for {', '.join(lacking)}.")
    lines = bank.filter(
        pl.col("bank_account") == pl.lit(own.bank_account, pl.String), currency=YUAN
    )
    if lines.is_empty():
        raise Refused(f"{fund.code} needs a statement of its `bank_account` that covers {day}.")
    accounts = [f"{m} {a}" for m, each in own.securities_accounts.items() for a in each]
    held = (
        holdings.filter(pl.concat_str("market", "account", separator=" ").is_in(accounts))
        .group_by("security")
        .agg(pl.col("quantity").sum())
        .filter(pl.col("quantity") != 0)
        .sort("security")
    )
    balances = [("bank", lines.sort("line")["balance"][-1]), *held.iter_rows()]
    rows = (
        {"fund": fund.code, "date": day, "account": account, "opening_balance": balance}
        for account, balance in balances
    )
    return Opening(frame(rows, OPENING_TABLE), [])
