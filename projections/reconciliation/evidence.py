"""The rows behind a break, and whether some breaks together are no difference at all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import derived
from projections.reconciliation.bank.line import Unmatched
from projections.reconciliation.bank.unmatched import is_break, unmatched_lines
from projections.reconciliation.breaks import Break
from projections.reconciliation.reports import evening_of, whole_day_only
from projections.reconciliation.trades.differences import trade_differences
from projections.reconciliation.trades.trade import Difference, Trade, agree, total
from projections.report import report
from settlement.domain.errors import Refused
from settlement.domain.frames import Columns
from settlement.domain.money import AMOUNT

LABELS: Final = {
    "break": "差异编号",
    "fund": "基金",
    "party": "记录方",
    "key": "项目",
    "dated": "日期",
    "quantity": "数量",
    "amount": "金额",
    "fees": "费用",
    "reference": "编号",
    "memo": "摘要",
}
_EVIDENCE: Final[Columns] = {
    **dict.fromkeys(LABELS, pl.String),
    "dated": pl.Date,
    **dict.fromkeys(["quantity", "amount", "fees"], AMOUNT),
}


@derived
def items_by_id(day: Day) -> dict[str, Difference | Unmatched]:
    lines = {item.id: item for item in unmatched_lines(day) if is_break(item)}
    return {**{each.id: each for each in trade_differences(day)}, **lines}


def account_of(day: Day, found: Break) -> str | None:
    """The account or security of a bank line's break, or of a balance's."""
    if isinstance(item := items_by_id(day).get(found.id), Unmatched):
        return item.account
    return found.key if found.to_manager or found.to_external else None


@report("unmatched", "未匹配记录", LABELS, warnings=whole_day_only, every_day=True, sealed=False)
def unmatched(day: Day) -> pl.DataFrame:
    """The trades and bank lines behind the open breaks, as each party has them."""
    rows = [
        (name, *row) for name, item in items_by_id(evening_of(day)).items() for row in _rows(item)
    ]
    return pl.DataFrame(rows, _EVIDENCE, orient="row").sort("fund", "break", maintain_order=True)


def _rows(item: Difference | Unmatched) -> Iterator[tuple[object, ...]]:
    if isinstance(item, Unmatched):
        for party, line in (("book", item.book), ("external", item.bank)):
            if line:
                words = (
                    " ".join(filter(None, (line.kind, line.market, line.memo, line.counterparty)))
                    or None
                )
                figures: tuple[object, ...] = None, line.amount, None
                yield (
                    item.fund,
                    party,
                    line.key,
                    line.dated,
                    *figures,
                    line.reference or None,
                    words,
                )
        return
    theirs = item.theirs if item.listed else ()
    exchange = item.exchange if item.exchange and item.exchange != item.ours else ()
    for party, trades in (("book", item.ours), ("manager", theirs), ("external", exchange)):
        for trade in trades:
            figures = trade.quantity, trade.amount, trade.fees
            yield trade.fund, party, trade.key, trade.dated, *figures, trade.reference or None, None


def check_match(day: Day, breaks: Sequence[Break]) -> None:
    """A match takes one person, so it must leave no money and no securities over."""
    items = [items_by_id(day).get(found.id) for found in breaks]
    for found, item in zip(breaks, items, strict=True):
        if item is None or found.diagnosis == "exchange_differs":
            raise Refused(f"Break {found.id} has no rows of the manager's or the bank's to match.")
    lines = [item for item in items if isinstance(item, Unmatched)]
    trades = [item for item in items if isinstance(item, Difference)]
    if (
        len({(found.fund, found.area) for found in breaks}) > 1
        or len({i.account for i in lines}) > 1
    ):
        raise Refused("Only breaks of one fund, area and currency can be matched with each other.")
    advice = "Accept or resolve a real difference instead."
    if rest := sum(item.gap for item in lines):
        raise Refused(f"These lines do not add up: they leave {rest:,}. {advice}")
    if trades and not _cancel(trades):
        raise Refused(f"These trades do not add up in quantity, amount and fees. {advice}")


def _cancel(differences: Sequence[Difference]) -> bool:
    """The book's and the manager's agree, once the manager's reversals are set off."""
    ours: dict[tuple[str, ...], list[Trade]] = defaultdict(list)
    for trade in (trade for each in differences for trade in each.ours):
        ours[trade.group].append(trade)
    theirs: dict[tuple[str, ...], list[Trade]] = defaultdict(list)
    for trade in (trade for each in differences for trade in each.theirs):
        opposite = theirs[trade.fund, trade.security, "sell" if trade.side == "buy" else "buy"]
        if reversed_one := next((t for t in opposite if t.size == trade.size), None):
            opposite.remove(reversed_one)
        else:
            theirs[trade.group].append(trade)
    return all(
        ours[key] and theirs[key] and agree(total(ours[key]), total(theirs[key]))
        for key in {*ours, *theirs}
        if ours[key] or theirs[key]
    )
