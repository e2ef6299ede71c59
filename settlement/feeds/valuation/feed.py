"""A valuation table as the manager's balances."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from settlement.domain import money
from settlement.domain.errors import BadFile
from settlement.domain.frames import frame
from settlement.domain.tables.books import MANAGER_BALANCES
from settlement.feeds.registry import Feed, Incoming, Part, Reading, register
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.sheets import only
from settlement.feeds.tabular.titles import day_of, fund_of
from settlement.feeds.valuation.chart import Chart, may_be_ours, names_of
from settlement.feeds.valuation.figures import figures
from settlement.feeds.valuation.holdings import holdings, is_investment
from settlement.feeds.valuation.lines import Line, headers, read_lines

Row = dict[str, Any]

# Fees are known by name, since their codes differ by system.
_FEES = {"应付管理人报酬": "management", "应付托管费": "custody", "应付销售服务费": "sales_service"}
# The older chart has accounts for interest. The newer one keeps it under what bears it.
_INTEREST = ("1204", "2231")
_BEARING_INTEREST = ("1002", "1021", "1031", "1202", "2202")


@dataclass(frozen=True)
class Valuation:
    fund: str | None
    day: date | None
    balances: Sequence[Row]
    others: Sequence[tuple[Line, Decimal]]
    """What is left of each top account that is neither a holding nor cash of ours, signed."""
    interest: Sequence[tuple[Line, Decimal]]
    """What has accrued on money and on repos, signed. It is no part of `others`."""
    notes: Sequence[str]


def read_valuation(file: Incoming) -> Valuation:
    header = only(file, file.view(headers))
    if any("万元" in line for line in header.preamble):
        raise BadFile(file.path, "is in 万元", advice="Ask the manager for the table in yuan.")
    fund, day = fund_of(file, header.preamble), day_of(file, header.preamble)
    terms = file.standing.on().funds.get(fund or "")
    chart = Chart(file, fund)
    tops, labelled = read_lines(file, header)
    held = holdings(chart, tops, labelled)
    cash = list(_cash(chart, tops))
    stated = list(figures(labelled, terms.identity.share_classes if terms else {}))
    net_assets = next((value for _, account, value in stated if account == "net_assets"), None)
    if net_assets is None:
        raise BadFile(file.path, "has no line for net assets (资产净值), so it is cut short")
    rows = [
        *(_holding(chart, line, in_own_currency=header.has("rate")) for line in held),
        *({"row": line.row, "account": a, "balance": value} for line, a, value in (*cash, *stated)),
    ]
    taken = {*held, *(line for line, _, _ in cash)}
    interest = {leaf: value for leaf, value in _interest(tops) if leaf not in taken}
    others = [(top, _rest(top, {*taken, *interest})) for top in tops if top.code < "4"]
    notes = [
        *_check_quantities(held),
        *_check_net_assets(tops, net_assets),
        *_not_compared(tops, taken),
    ]
    others = [each for each in others if each[1]]
    return Valuation(fund, day, _merged(rows), others, list(interest.items()), notes)


def read(file: Incoming) -> Reading:
    table = file.view(read_valuation)
    own = {"source": table.fund, "fund": table.fund, "day": table.day}
    rows = frame((own | row for row in table.balances), MANAGER_BALANCES.schema)
    return Reading([Part(MANAGER_BALANCES, rows)], table.notes)


def _holding(chart: Chart, line: Line, in_own_currency: bool) -> Row:
    security = chart.security(line)
    if security is None:
        code = (line.parent or line).code
        advice = f'Add [[valuation_code]] to the terms, with code = "{code}" and its `market`.'
        raise line.refusal(f"({line.name}) is a holding whose market cannot be told", advice)
    # A table with no exchange rates shows Hong Kong's prices in yuan, and ours are in dollars.
    comparable = in_own_currency or not security.endswith("HK")
    return {
        "row": line.row,
        "account": security,
        "balance": line.figure("quantity"),
        "cost": line.figure("cost"),
        "price": line.figure("price", cells.PRICE) if comparable else None,
        "market_value": line.figure("value"),
    }


def _cash(chart: Chart, tops: Sequence[Line]) -> Iterator[tuple[Line, str, Decimal]]:
    for top in tops:
        if top.code == "1002" and top.value != (read := sum(leaf.value for leaf in top.leaves)):
            raise top.refusal(f"is {top.value:,.2f}, but the lines under it make {read:,.2f}")
        for leaf in top.leaves:
            stated = chart.stated(leaf)
            if stated and stated.account:
                yield leaf, cells.ACCOUNT.parse(stated.account), _signed(top, leaf.value)
            elif top.name in _FEES:
                yield leaf, f"fees_payable:{_FEES[top.name]}", _signed(top, leaf.value)
            elif not is_investment(top) and (account := chart.cash_account(leaf)):
                yield leaf, account, leaf.value


def _signed(top: Line, value: Decimal) -> Decimal:
    return -value if top.code.startswith("2") else value


def _interest(tops: Sequence[Line]) -> Iterator[tuple[Line, Decimal]]:
    for top in tops:
        for leaf in top.leaves:
            accrues = top.code in _BEARING_INTEREST and "利息" in names_of(leaf)
            if leaf.value and (accrues or top.code in _INTEREST) and not _is_on_bonds(top, leaf):
                yield leaf, _signed(top, leaf.value)


def _is_on_bonds(top: Line, leaf: Line) -> bool:
    return top.code == "1204" and "债" in names_of(leaf)


def _rest(top: Line, taken: set[Line]) -> Decimal:
    """Without bonds' interest, which goes with the bonds whenever they are valued."""
    if is_investment(top):
        return money.ZERO
    left_out = (leaf.value for leaf in top.leaves if leaf in taken or _is_on_bonds(top, leaf))
    return _signed(top, top.value - sum(left_out))


def _merged(rows: Iterable[Row]) -> list[Row]:
    """One security can be on several lines: tradable and locked, or through both Connects."""
    merged: dict[str, Row] = {}
    for row in rows:
        first = merged.setdefault(row["account"], row)
        if first is not row:
            for key in ("balance", "cost", "market_value"):
                both = (first.get(key), row.get(key))
                first[key] = None if None in both else first[key] + row[key]
    return sorted(merged.values(), key=lambda row: row["row"])


def _check_quantities(held: Sequence[Line]) -> Iterator[str]:
    for line in held:
        quantity, price = line.figure("quantity"), line.figure("price", cells.PRICE)
        if quantity and price and abs(quantity * price - line.value) > abs(line.value) / 4 + 1:
            yield (
                f"Row {line.row} ({line.name}): {quantity:,f} at {price.normalize():f} "
                f"is far from its market value of {line.value:,.2f}."
            )


def _check_net_assets(tops: Sequence[Line], stated: Decimal) -> Iterator[str]:
    listed = sum(_signed(top, top.value) for top in tops if top.code < "4")
    if listed != stated:
        yield f"Its accounts add up to {listed:,.2f}, but its net assets are {stated:,.2f}."


def _not_compared(tops: Sequence[Line], taken: set[Line]) -> Iterator[str]:
    for leaf in (leaf for top in tops for leaf in top.leaves if may_be_ours(leaf)):
        if leaf.value and leaf not in taken:
            yield (
                f"{leaf.code} ({leaf.name}) of {leaf.value:,.2f} is not compared. "
                "A [[valuation_code]] block in the terms can name its `account`."
            )


VALUATION = register(Feed("valuation", "估值表", lambda f: bool(f.view(headers)), read, rank=65))
