"""Trades and a top-up that have not happened, as the facts that they would become."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Final, Literal

import polars as pl

from projections.clearing.review import usual_fees
from projections.day import Day
from projections.defaults.trade_day import MARKET_PRICE
from projections.expected import missing
from projections.funding.cash import statement_lines
from projections.ledger.debits import MAINLAND
from projections.prices import prices
from settlement.domain.errors import NotFound, Refused
from settlement.domain.facts import RECEIVED, Table
from settlement.domain.frames import frame
from settlement.domain.money import YUAN, ZERO, half_up
from settlement.domain.securities import check_quantities
from settlement.domain.tables.books import BANK_LINES
from settlement.domain.tables.csdc import CLEARING
from settlement.domain.tables.funding import TOP_UPS
from settlement.domain.terms.codes import BusinessCodes

WHAT_IF: Final = "what-if"
_MOST: Final = Decimal(10) ** 15


@dataclass(frozen=True)
class Trade:
    side: Literal["buy", "sell"]
    security: str
    quantity: Decimal
    price: Decimal | None = None
    """A bond's includes accrued interest. If not given, it is the latest known."""


@dataclass(frozen=True)
class Proposal:
    fund: str
    day: date
    trades: Sequence[Trade] = ()
    top_up: Decimal | None = None
    top_up_at: datetime | None = None
    """The end of the day, if not given."""
    nothing_else: bool = False
    """Take it that the day's clearing files that have not come will be empty."""


def proposed_rows(day: Day, proposal: Proposal) -> Mapping[Table, pl.DataFrame]:
    if proposal.fund not in day.funds:
        raise NotFound(f"There is no fund {proposal.fund!r} on {day.date}.")
    if not proposal.trades and proposal.top_up is None:
        raise Refused("Propose something: --buy, --sell or --top-up.")
    if day.standing.opened.get(proposal.fund) == day.date:
        raise Refused(f"{proposal.fund} opens at the end of {day.date}. Give a later day.")
    position = day.books.facts.position + 1
    records = {CLEARING: [_cleared(day, proposal.fund, trade) for trade in proposal.trades]}
    if proposal.top_up is not None:
        records |= _topped_up(day, proposal, proposal.top_up)
    tables = {
        table: frame(
            ({**row, "row": n, "position": position} for n, row in enumerate(rows, 1)),
            table.stored_schema,
        )
        for table, rows in records.items()
    }
    fees = usual_fees(day)
    tables[CLEARING] = tables[CLEARING].with_columns(fees=-fees, net=pl.col("amount") - fees)
    return {table: rows for table, rows in tables.items() if rows.height}


def assumed_empty(day: Day, proposal: Proposal) -> pl.DataFrame:
    """The files to take as received."""
    files = sorted(set(missing(day, "clearing")["file"])) if proposal.nothing_else else []
    came = {"table": CLEARING.name, "day": day.date, "rows": 0, "feed": WHAT_IF, "file": WHAT_IF}
    return frame(({**came, "source": f"{file}/"} for file in files), RECEIVED)


def _cleared(day: Day, fund: str, trade: Trade) -> dict[str, object]:
    check_quantities({trade.security: trade.quantity})
    market = trade.security.rpartition(".")[2]
    accounts = {str(m): each for m, each in day.funds[fund].identity.securities_accounts.items()}
    if market not in MAINLAND:
        raise Refused(f"{trade.security}: only trades in {', '.join(MAINLAND)} can be proposed.")
    if not accounts.get(market):
        raise Refused(f"{fund} has no securities account in {market}.")
    if not day.is_trading:
        raise Refused(f"{day.date} is not a trading day.")
    price = _latest_price(day, trade.security) if trade.price is None else trade.price
    if not 0 < price * trade.quantity < _MOST:
        raise Refused(f"{trade.security} cannot trade in that quantity at {price}.")
    sign = 1 if trade.side == "buy" else -1
    blocks = day.terms.blocks(BusinessCodes).values()
    codes = (
        b.codes for b in blocks if (b.market, b.file, b.business) == (market, "clearing", "trade")
    )
    return {
        "day": day.date,
        "source": WHAT_IF,
        "market": market,
        "stage": "cleared",
        "mode": "net",
        "code": next(codes)[0],
        "account": accounts[market][0],
        "security": trade.security,
        "trade_id": WHAT_IF,
        "trade_date": day.date,
        "settle_date": day.trading.shift(day.date, 1),
        "side": trade.side,
        "quantity": sign * trade.quantity,
        "traded": trade.quantity,
        "price": price,
        "amount": -sign * half_up(price * trade.quantity),
        "currency": YUAN,
    }


def _latest_price(day: Day, security: str) -> Decimal:
    known = prices(day).filter(security=security).select(MARKET_PRICE, "accrued_interest")
    price, accrued = known.row(0) if known.height else (None, None)
    if price is None:
        raise Refused(f"No price is known for {security}. Give one, as {security}=1000@10.50.")
    return Decimal(price + (accrued or ZERO))


def _topped_up(
    day: Day, proposal: Proposal, amount: Decimal
) -> dict[Table, list[dict[str, object]]]:
    at = proposal.top_up_at or day.now
    if amount <= 0 or at.date() < day.date:
        raise Refused(f"A top-up is above zero, and comes on {day.date} or later.")
    fund, money = proposal.fund, {"day": at.date(), "amount": amount, "reference": WHAT_IF}
    # A statement that has come would have shown it, or its lower balance would hide it.
    stated = statement_lines(day.books.day(at.date())).filter(fund=fund).drop_nulls("balance")
    lines = [
        {**last, **money, "line": last["line"] + 1, "balance": last["balance"] + amount}
        for last in stated.tail(1).select("source", "bank_account", "line", "balance").to_dicts()
    ]
    return {
        TOP_UPS: [{**money, "source": fund, "fund": fund, "received_at": at}],
        BANK_LINES: lines,
    }
