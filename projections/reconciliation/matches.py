"""The rows that matched, each with the rule that matched it. They are worked out on request."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import Final

import polars as pl

from projections.day import Day
from projections.reconciliation.bank.line import Unmatched
from projections.reconciliation.bank.unmatched import line_matching
from projections.reconciliation.by_hand import ADJUSTED
from projections.reconciliation.reports import evening_of, whole_day_only
from projections.reconciliation.trades.comparison import take_apart
from projections.reconciliation.trades.differences import trade_matching
from projections.reconciliation.trades.screen import doubtful_groups, grouped
from projections.reconciliation.trades.sides import book_trades, comparable
from projections.reconciliation.trades.sieve import Pass, Sieve
from projections.reconciliation.trades.trade import Trade
from projections.report import report
from settlement.domain.frames import Columns, stack
from settlement.domain.money import AMOUNT

LABELS: Final = {
    "match": "匹配号",
    "fund": "基金",
    "area": "范围",
    "rule": "规则",
    "party": "记录方",
    "key": "项目",
    "dated": "日期",
    "quantity": "数量",
    "amount": "金额",
    "reference": "编号",
}
_MATCHED: Final[Columns] = {
    **dict.fromkeys(LABELS, pl.String),
    "dated": pl.Date,
    **dict.fromkeys(["quantity", "amount"], AMOUNT),
}

Row = tuple[str, str, date, Decimal | None, Decimal, str | None]
"""From `party` to `reference`."""


@report("matches", "已匹配记录", LABELS, warnings=whole_day_only, every_day=True, sealed=False)
def matches(day: Day) -> pl.DataFrame:
    """The day's matched trades and bank lines, a row each, with the rule that matched them."""
    day = evening_of(day)
    named, taken = [], set[str]()
    for name, fund, area, rule, rows in _one_by_one(day):
        name = name or _name(fund, rows, taken)
        named += [(name, fund, area, rule, *row) for row in rows]
    rest = pl.DataFrame(named, _MATCHED, orient="row")
    of_match = pl.col("key").first().over("match")
    order = ["fund", pl.col("area") != "trades", of_match, "match", "party", "reference", "amount"]
    return stack([*_sifted(day), rest], _MATCHED).sort(order)


def _sifted(day: Day) -> Iterator[pl.DataFrame]:
    """The evening only needs to know that a group agrees. Here the sieve says how."""
    ours, theirs = map(grouped, take_apart(day, *comparable(day, book_trades(day)))[:2])
    doubtful = pl.col("group").is_in(doubtful_groups(ours, theirs).implode())
    for agrees, wanted in ((True, ~doubtful), (False, doubtful)):
        own, their = ours.filter(wanted), theirs.filter(wanted)
        sieve = Sieve(own, their)
        sieve.run()
        rest = (rows.with_columns(print="group") for rows in (sieve.ours, sieve.theirs))
        for done in [*sieve.passes, *([Pass("fills", *rest)] if agrees else [])]:
            for party, rows, taken in (("book", own, done.ours), ("manager", their, done.theirs)):
                yield rows[taken["number"]].with_columns(
                    match="m" + (taken["print"] % 10**15).cast(pl.String).str.zfill(15),
                    area=pl.lit("trades"),
                    rule=pl.lit(done.rule),
                    party=pl.lit(party),
                    key=pl.concat_str("security", "side", separator=" "),
                    dated=pl.lit(day.date),
                )


def _one_by_one(day: Day) -> Iterator[tuple[str | None, str, str, str, list[Row]]]:
    trades, lines = trade_matching(day), line_matching(day)
    for rule, ours, theirs in trades.matches:
        yield None, ours[0].fund, "trades", rule, _of_trades(ours, theirs)
    for name, closed in trades.closed:
        rows = _of_trades(closed.ours, closed.theirs)
        yield _closing(name, closed.id), closed.first.fund, "trades", _rule(name), rows
    for rule, items in lines.matches:
        yield None, items[0].fund, "cash", rule, _of_lines(items)
    for name, item in lines.closed:
        yield (
            _closing(name, item.id or item.line.reference),
            item.fund,
            "cash",
            _rule(name),
            _of_lines([item]),
        )


def _closing(name: str, break_id: str) -> str:
    return break_id if name == ADJUSTED else name


def _rule(name: str) -> str:
    return ADJUSTED if name == ADJUSTED else "by_hand"


def _of_trades(ours: Sequence[Trade], theirs: Sequence[Trade]) -> list[Row]:
    return [
        (party, trade.key, trade.dated, trade.quantity, trade.amount, trade.reference or None)
        for party, trades in (("book", ours), ("manager", theirs))
        for trade in trades
    ]


def _of_lines(items: Sequence[Unmatched]) -> list[Row]:
    return [
        (party, line.key, line.dated, None, line.amount, line.reference or None)
        for item in items
        for party, line in (("book", item.book), ("external", item.bank))
        if line
    ]


def _name(fund: str, rows: Sequence[Row], taken: set[str]) -> str:
    number = int(sha256(repr((fund, rows)).encode()).hexdigest(), 16) % 10**15
    while (name := f"m{number:015}") in taken:
        number += 1
    taken.add(name)
    return name
