"""The trades and bank lines behind a break."""

from collections.abc import Iterator, Sequence
from typing import Final

import polars as pl

from projections.day import Day
from projections.projection import derived
from projections.reconciliation.bank.line import Line, Unmatched
from projections.reconciliation.bank.unmatched import is_break, unmatched_lines
from projections.reconciliation.reports import evening_of, whole_day_only
from projections.reconciliation.trades.differences import trade_differences
from projections.reconciliation.trades.trade import Difference, Trade
from projections.report import report
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT

_LABELS: Final = {
    "break": "差异编号",
    "fund": "基金",
    "party": "记录方",
    "key": "项目",
    "date": "日期",
    "quantity": "数量",
    "amount": "金额",
    "fees": "交易费用",
    "reference": "编号",
    "memo": "摘要",
}
_EVIDENCE: Final[Columns] = {
    **dict.fromkeys(_LABELS, pl.String),
    "date": pl.Date,
    **dict.fromkeys(["quantity", "amount", "fees"], AMOUNT),
}

Row = dict[str, object]


@derived
def items_by_id(day: Day) -> dict[str, Difference | Unmatched]:
    lines = {item.id: item for item in unmatched_lines(day) if is_break(item)}
    return {**{each.id: each for each in trade_differences(day)}, **lines}


@report("unmatched", "未匹配记录", _LABELS, warnings=whole_day_only, every_day=True, sealed=False)
def unmatched(day: Day) -> pl.DataFrame:
    """The trades and bank lines behind the open breaks, as each party has them."""
    rows = (
        {"break": name, **row}
        for name, item in items_by_id(evening_of(day)).items()
        for row in (line_rows(item) if isinstance(item, Unmatched) else _difference_rows(item))
    )
    return frame(rows, _EVIDENCE).sort("fund", "break", maintain_order=True)


def line_rows(item: Unmatched) -> Iterator[Row]:
    for party, line in (("book", item.book), ("external", item.bank)):
        if line:
            words = filter(None, (line.kind, line.market, line.memo, line.counterparty))
            yield {**_row(item.fund, party, line), "memo": " ".join(words) or None}


def trade_rows(**parties: Sequence[Trade]) -> Iterator[Row]:
    for party, trades in parties.items():
        for trade in trades:
            yield {**_row(trade.fund, party, trade), "quantity": trade.quantity, "fees": trade.fees}


def _difference_rows(found: Difference) -> Iterator[Row]:
    return trade_rows(
        book=found.ours,
        manager=found.theirs if found.listed else (),
        external=found.exchange if found.exchange and found.exchange != found.ours else (),
    )


def _row(fund: str, party: str, said: Line | Trade) -> Row:
    return {
        "fund": fund,
        "party": party,
        "key": said.key,
        "date": said.dated,
        "amount": said.amount,
        "reference": said.reference or None,
    }
