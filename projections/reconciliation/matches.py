"""The rows that matched, each with the rule that matched it. They are worked out on request."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import Final

import polars as pl

from projections.day import Day
from projections.reconciliation.bank.unmatched import line_matching
from projections.reconciliation.by_hand import ADJUSTED
from projections.reconciliation.evidence import Row, line_rows, trade_rows
from projections.reconciliation.reports import evening_of, whole_day_only
from projections.reconciliation.trades.comparison import take_apart
from projections.reconciliation.trades.differences import trade_matching
from projections.reconciliation.trades.screen import GROUP, doubtful_groups, marks
from projections.reconciliation.trades.sides import book_trades, is_comparable, manager_trades
from projections.reconciliation.trades.sieve import Pass, Sieve
from projections.report import report
from settlement.domain.frames import Columns, frame, stack
from settlement.domain.money import AMOUNT

_LABELS: Final = {
    "match": "匹配号",
    "fund": "基金",
    "area": "范围",
    "rule": "匹配规则",
    "party": "记录方",
    "key": "项目",
    "date": "日期",
    "quantity": "数量",
    "amount": "金额",
    "reference": "编号",
}
_MATCHED: Final[Columns] = {
    **dict.fromkeys(_LABELS, pl.String),
    "date": pl.Date,
    **dict.fromkeys(["quantity", "amount"], AMOUNT),
}
_IDENTIFYING: Final = ("party", "key", "date", "quantity", "amount", "reference")


@report("matches", "已匹配记录", _LABELS, warnings=whole_day_only, every_day=True, sealed=False)
def matches(day: Day) -> pl.DataFrame:
    """The day's matched trades and bank lines, a row each, with the rule that matched them."""
    day = evening_of(day)
    rest = frame(_one_by_one(day), _MATCHED)
    of_match = pl.col("key").first().over("match")
    order = ["fund", pl.col("area") != "trades", of_match, "match", "party", "reference", "amount"]
    return stack([*_sifted(day), rest], _MATCHED).sort(order)


def _sifted(day: Day) -> Iterator[pl.DataFrame]:
    """The evening only needs to know that a group agrees. Here the sieve says how."""
    sides = book_trades(day).filter(is_comparable(day)), manager_trades(day)
    ours, theirs, _ = take_apart(day, *(side.with_columns(GROUP).collect() for side in sides))
    groups = doubtful_groups(marks(ours.lazy()), marks(theirs.lazy()))
    doubtful = pl.col("group").is_in(groups.implode())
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
                    date=pl.lit(day.date),
                )


def _one_by_one(day: Day) -> Iterator[Row]:
    trades, lines, taken = trade_matching(day), line_matching(day), set[str]()
    for rule, ours, theirs in trades.matches:
        yield from _by_rule("trades", rule, list(trade_rows(book=ours, manager=theirs)), taken)
    for how, closed in trades.closed:
        yield from _by_hand(
            "trades",
            how,
            closed.id,
            trade_rows(book=closed.ours, manager=closed.theirs),
            closed.first.fund,
        )
    for rule, items in lines.matches:
        yield from _by_rule("cash", rule, [row for item in items for row in line_rows(item)], taken)
    for how, item in lines.closed:
        yield from _by_hand("cash", how, item.id or item.line.reference, line_rows(item), item.fund)


def _by_rule(area: str, rule: str, rows: Sequence[Row], taken: set[str]) -> Iterator[Row]:
    """The match is named for its rows, so it has the same name whenever it is asked for."""
    content = rows[0]["fund"], [tuple(map(row.get, _IDENTIFYING)) for row in rows]
    number = int(sha256(repr(content).encode()).hexdigest(), 16) % 10**15
    while (name := f"m{number:015}") in taken:
        number += 1
    taken.add(name)
    return ({**row, "match": name, "area": area, "rule": rule} for row in rows)


def _by_hand(area: str, how: str, break_id: str, rows: Iterable[Row], fund: str) -> Iterator[Row]:
    """`how` is a match's id, or `ADJUSTED`. A misplaced trade is listed under its true fund."""
    name, rule = (break_id, ADJUSTED) if how == ADJUSTED else (how, "by_hand")
    return ({**row, "match": name, "fund": fund, "area": area, "rule": rule} for row in rows)
