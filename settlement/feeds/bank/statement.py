"""What statements of every format must satisfy, and the one shape that they are stored in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from settlement.domain import money
from settlement.domain.clock import ONE_DAY
from settlement.domain.errors import BadFile
from settlement.domain.frames import conform, frame
from settlement.domain.tables.books import BANK_LINES
from settlement.feeds.registry import Part

LONGEST_SILENCE = 400
"""Days with no entry. A longer gap is a mistyped date, and must not be vouched for."""

_WORKING = {
    **BANK_LINES.schema,
    "run": pl.Int64,  # the lines of one account that must chain
    "edge": pl.Int64,  # -1 for an opening balance, 1 for a closing one
}
_RUN = ("bank_account", "run")
_DETAILS = ("time", "amount", "reference", "memo", "counterparty")
# Each currency is a statement of its own, which neither conflicts with the yuan's nor replaces it.
_SOURCE = (
    pl.when(currency=money.YUAN)
    .then("bank_account")
    .otherwise(pl.concat_str("bank_account", "currency", separator=":"))
)


@dataclass(frozen=True)
class Statement:
    """One account's statement, in a format that states its opening and closing balances."""

    account: str | None
    first: date
    """The first day that it speaks for: not the day before, on which its opening was struck."""
    last: date
    opening: Decimal | None
    closing: Decimal | None
    entries: Sequence[Mapping[str, Any]] = field(default_factory=list)
    """Each has `row`, `day`, `amount`, and may have `time`, `reference`, `memo`, `counterparty`."""
    currency: str = money.YUAN
    row: int = 1


def from_statements(path: str, statements: Sequence[Statement]) -> Part:
    """Statements that follow one another with no day between them must chain too."""
    lines: list[dict[str, Any]] = []
    before: Statement | None = None
    run = 0
    for each in sorted(statements, key=lambda s: (s.account or "", s.currency, s.first, s.last)):
        _check_sum(path, each)
        if before and before.account == each.account and each.first <= before.last + ONE_DAY:
            _check_follows(path, before, each)
        else:
            run += 1
        own = {"bank_account": each.account, "currency": each.currency, "run": run}
        opened = min([each.first, *(entry["day"] for entry in each.entries)])
        if before is None or lines[-1]["run"] != run:
            lines.append(
                own | {"row": each.row, "day": opened, "balance": each.opening, "edge": -1}
            )
        lines += [own | dict(entry) for entry in each.entries]
        lines.append(own | {"row": each.row, "day": each.last})
        if each.opening is None:
            lines[-1] |= {"balance": each.closing, "edge": 1}
        before = each
    return _part(path, _in_order(frame(lines, _WORKING), newest_first=False))


def from_lines(path: str, lines: pl.DataFrame) -> Part:
    """Lines as a table lists them, oldest or newest first, of any number of accounts.

    They have `row`, `day` and any columns of `BANK_LINES`. One with no amount marks a day that the
    statement speaks for; with `edge` -1 or 1, it is that day's opening or closing balance.
    """
    lines = conform(lines, _WORKING)
    _check_amounts(path, lines)
    forward, backward = (_in_order(lines, newest_first) for newest_first in (False, True))
    moment = pl.col("day").dt.combine(pl.col("time").fill_null(pl.time(0)))
    moment = moment.filter(pl.col("amount").is_not_null())
    listed = lines.group_by(_RUN).agg(falls=(moment.first() > moment.last()).fill_null(False))
    breaks = _breaks(forward, "ahead").join(_breaks(backward, "behind"), _RUN, nulls_equal=True)
    better = pl.col("behind") < pl.col("ahead")
    as_good = pl.col("behind") == pl.col("ahead")
    turned = breaks.join(listed, _RUN, nulls_equal=True).filter(
        better | (as_good & pl.col("falls"))
    )
    chosen = [
        forward.join(turned, _RUN, "anti", nulls_equal=True, maintain_order="left"),
        backward.join(turned, _RUN, "semi", nulls_equal=True, maintain_order="left"),
    ]
    return _part(path, pl.concat(chosen))


def _check_amounts(path: str, lines: pl.DataFrame) -> None:
    """The chain cannot miss the first entry, so one that lost its amount is looked for."""
    busy_day = pl.col("amount").is_not_null().any().over("bank_account", "day")
    an_entry = busy_day | pl.col("reference").is_not_null() | pl.col("counterparty").is_not_null()
    lost = lines.filter(pl.col("amount").is_null() & pl.col("edge").is_null() & an_entry)
    if not lost.is_empty():
        cause = "is empty, which it may be only on a day with no entries"
        raise BadFile(path, cause, row=lost["row"][0], field="amount")


def _check_sum(path: str, each: Statement) -> None:
    if each.opening is None or each.closing is None:
        return
    entries = sum((entry["amount"] for entry in each.entries), money.ZERO)
    if each.opening + entries != each.closing:
        cause = (
            f"does not add up: opening {each.opening:,.2f} and entries of {entries:,.2f} make "
            f"{each.opening + entries:,.2f}, but the closing balance is {each.closing:,.2f}"
        )
        raise BadFile(path, cause, row=each.row, advice="Ask the bank for the whole statement.")


def _check_follows(path: str, before: Statement, each: Statement) -> None:
    if None not in (before.closing, each.opening) and before.closing != each.opening:
        cause = (
            f"has a statement that opens at {each.opening:,.2f} "
            f"after one that closes at {before.closing:,.2f}"
        )
        raise BadFile(path, cause, row=each.row, advice="Ask the bank for the one between them.")


def _in_order(lines: pl.DataFrame, newest_first: bool) -> pl.DataFrame:
    """With `start`, the opening balance that each line implies: in a sound chain, all one."""
    lines = lines.reverse() if newest_first else lines
    lines = lines.sort(*_RUN, "day", pl.col("edge").fill_null(0), maintain_order=True)
    moved = pl.col("amount").fill_null(money.lit(0)).cum_sum().over(_RUN)
    start = pl.col("balance") - pl.col("moved")
    earlier = pl.col("start").forward_fill().shift().over(_RUN)
    return lines.with_columns(moved=moved).with_columns(start=start).with_columns(earlier=earlier)


def _breaks(lines: pl.DataFrame, name: str) -> pl.DataFrame:
    return lines.group_by(_RUN).agg((pl.col("start") != pl.col("earlier")).sum().alias(name))


def _part(path: str, lines: pl.DataFrame) -> Part:
    lines = lines.with_columns(
        pl.col("currency").forward_fill().backward_fill().over(_RUN).fill_null(money.YUAN)
    )
    _check_chain(path, lines)
    opening = pl.col("start").drop_nulls().first().over(_RUN)
    lines = lines.with_columns(balance=pl.col("moved") + opening)
    if row := lines.filter(pl.col("balance").is_null())["row"].first():
        raise BadFile(path, "has no balance for this account", row=int(str(row)), field="balance")
    entries = lines.filter(pl.col("amount").is_not_null())
    lines = pl.concat([entries, _quiet_days(path, lines, entries)], how="diagonal")
    lines = lines.sort("bank_account", "day", maintain_order=True).with_columns(
        source=_SOURCE, line=pl.int_range(1, pl.len() + 1).over("bank_account", "day")
    )
    return Part(BANK_LINES, BANK_LINES.conform(lines))


def _check_chain(path: str, lines: pl.DataFrame) -> None:
    other = pl.col("currency") != pl.col("currency").first().over("bank_account")
    for line in lines.filter(other).head(1).iter_rows(named=True):
        cause, advice = "is a second currency in one account", "Send each currency on its own."
        raise BadFile(path, cause, row=line["row"], value=line["currency"], advice=advice)
    for line in lines.filter(pl.col("start") != pl.col("earlier")).head(1).iter_rows(named=True):
        due, amount = line["earlier"] + line["moved"], line["amount"] or money.ZERO
        cause = (
            f"the balances do not chain: {due - amount:,.2f} {'-' if amount < 0 else '+'} "
            f"{abs(amount):,.2f} is {due:,.2f}, but the statement says {line['balance']:,.2f}"
        )
        advice = "A line is missing or altered: ask the bank for the whole statement."
        raise BadFile(path, cause, row=line["row"], advice=advice)


def _quiet_days(path: str, lines: pl.DataFrame, entries: pl.DataFrame) -> pl.DataFrame:
    """A line with no amount for each day of the span that has no entry."""
    closes = lines.unique([*_RUN, "day"], keep="last", maintain_order=True)
    until = (pl.col("day").shift(-1).over(_RUN) - ONE_DAY).fill_null(pl.col("day"))
    closes = closes.with_columns(until=until)
    silent = (pl.col("until") - pl.col("day")).dt.total_days() > LONGEST_SILENCE
    for line in closes.filter(silent).head(1).iter_rows(named=True):
        cause = f"has no line from {line['day']} to {line['until']}, so a date must be wrong"
        raise BadFile(path, cause, row=line["row"])
    span = pl.when(pl.col("day").is_null()).then(pl.concat_list("day"))
    days = closes.with_columns(day=span.otherwise(pl.date_ranges("day", "until"))).explode("day")
    quiet = days.join(entries, ["bank_account", "day"], "anti", nulls_equal=True)
    return quiet.drop("until", *_DETAILS)
