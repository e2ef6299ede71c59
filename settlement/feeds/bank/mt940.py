"""SWIFT's MT940 statement, and the MT950, which is the same without narratives.

The mt-940 library supplies the grammar of a statement line, with the liberties that banks take.
The rest is here: it would merge a file's statements into one, and forget each line's row.
"""

import re
from calendar import monthrange
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import Any, Final

from settlement.domain.errors import BadFile
from settlement.domain.money import half_up
from settlement.feeds.bank.balanced import Balance, Period, each_once
from settlement.feeds.bank.statement import Statement, from_statements
from settlement.feeds.messages import opening_text
from settlement.feeds.registry import Feed, Incoming, Reading, register
from settlement.feeds.swift.fields import Field, read_fields

_TAGS: Final = "2[01]|25P?|28C?|6[02][FM]|6[145]|86|13D?|34F|90[CD]|NS"
_BALANCE: Final = re.compile(r"([CD])([0-9]{6})([A-Z]{3})(.*)")
_MONEY_OUT: Final = ("D", "RC")  # RC takes a credit back, and RD a debit
_NO_REFERENCE: Final = ("", "NONREF", "NOREF", "NOTPROVIDED", "EREF")
_FULL_LINE: Final = 65


def recognises(file: Incoming) -> bool:
    tags = set(re.findall(r"(?:^|\{4:) *:([0-9]{2})[A-Z]?:", opening_text(file), re.M))
    return "25" in tags and not tags.isdisjoint({"28", "60"})


def read(file: Incoming) -> Reading:
    pages = list(_pages(read_fields(file, _TAGS)))
    numbered = [(_number(page), _statement(page)) for page in pages]
    _require_every_page(pages)
    return Reading([from_statements(file.path, each_once(numbered))])


def _pages(fields: Sequence[Field]) -> Iterator[Sequence[Field]]:
    starts = sorted({0, *(at for at, field in enumerate(fields) if field.tag == "20")})
    return (fields[start:end] for start, end in pairwise([*starts, len(fields)]))


def _one(page: Sequence[Field], tag: str, what: str) -> Field:
    found = [field for field in page if field.tag.startswith(tag)]
    if not found:
        raise page[0].refused(f"starts a statement with no {what} (:{tag}:): it is cut short")
    if len(found) > 1:
        raise found[1].refused(f"is a second {what} in one statement")
    return found[0]


def _number(page: Sequence[Field]) -> str:
    return " ".join(field.value for field in page if field.tag.startswith("28"))


def _require_every_page(pages: Sequence[Sequence[Field]]) -> None:
    """`62M` hands a balance on to a `60M`. One that is left over means a page is missing."""
    between: dict[object, dict[str, Field]] = {}
    for page in pages:
        account = _one(page, "25", "account").value
        for field in page:
            if field.tag in ("62M", "60M"):
                between.setdefault((account, _balance(field).amount), {})[field.tag] = field
    for first, *other in (sides.values() for sides in between.values()):
        if not other:
            raise first.refused("is a balance between two pages, and the other page is missing")


def _statement(page: Sequence[Field]) -> Statement:
    if any(field.tag == "34F" for field in page):
        cause = "is an MT942, a report during the day, and not a closing statement"
        raise BadFile(page[0].file, cause, advice="Ask the bank for the day's MT940.")
    opening, closing = _one(page, "60", "opening balance"), _one(page, "62", "closing balance")
    period = Period(_balance(opening), _balance(closing))
    if period.fault:
        raise closing.refused(f"ends a statement that {period.fault}")
    entries = (
        _entry(line, _narrative(page, at + 1), period)
        for at, line in enumerate(page)
        if line.tag == "61"
    )
    account = _account(_one(page, "25", "account"), period.closing.currency)
    return period.statement(account, entries, opening.row)


def _account(field: Field, currency: str) -> str:
    """Without the bank's BIC before it, or the currency after it."""
    account = re.sub(rf"^(?:[A-Z]{{6}}[A-Z0-9]{{2,5}})?/|[/ ]?{currency}$", "", field.value)
    if not account:
        raise field.refused("names no account")
    return account


def _balance(field: Field) -> Balance:
    parts = _BALANCE.fullmatch(field.value)
    if parts is None:
        raise field.refused("is not a balance")
    mark, day, currency, amount = parts.groups()
    return Balance(_day(field, day), _money(field, mark, amount), currency)


@cache
def _line_grammar() -> re.Pattern[str]:
    from mt940 import tags

    return re.compile(tags.Statement.pattern, re.VERBOSE | re.ASCII)


def _entry(field: Field, narrative: str, period: Period) -> dict[str, Any]:
    # The grammar is for the figures. It would cut a reference at 16 characters, as banks do not.
    line = _line_grammar().match(field.value)
    if line is None or line["id"] is None:
        raise field.refused("is not a statement line")
    own, _, banks = field.value[line.end("id") :].partition("//")
    references = (own.strip(), _coded(narrative, "EREF"), banks.strip())
    valued = _day(field, field.value[:6])
    entered = f"{line['entry_month'] or ''}{line['entry_day'] or ''}".strip()
    return {
        "row": field.row,
        "day": _nearest(field, entered, valued) if entered else period.booked(valued),
        "amount": _money(field, line["status"], line["amount"]),
        "reference": next((each for each in references if each not in _NO_REFERENCE), None),
        "memo": narrative or " ".join(map(str.strip, field.lines[1:])) or None,
        "counterparty": _coded(narrative, "NAME") or None,
    }


def _narrative(page: Sequence[Field], at: int) -> str:
    """The `:86:` fields from here on. A line that is full was wrapped, perhaps inside a word."""
    text = ""
    while at < len(page) and page[at].tag == "86":
        text += "".join(s if len(s) >= _FULL_LINE else f"{s} " for s in page[at].lines)
        at += 1
    return " ".join(text.split())


def _coded(narrative: str, code: str) -> str:
    return narrative.partition(f"/{code}/")[2].partition("/")[0].strip()


def _money(field: Field, mark: str, written: str) -> Decimal:
    amount = field.number(written)
    if amount != half_up(amount):
        raise field.refused("has a fraction of a fen")
    return half_up(-amount if mark in _MONEY_OUT else amount)


def _day(field: Field, yymmdd: str) -> date:
    year = int(yymmdd[:2])
    try:
        return _dated(year + (1900 if year >= 90 else 2000), yymmdd[2:])
    except ValueError:
        raise field.refused("has no real date") from None


def _nearest(field: Field, mmdd: str, valued: date) -> date:
    """An entry date has no year, and can fall on the other side of New Year."""
    days = []
    for year in (valued.year - 1, valued.year, valued.year + 1):
        with suppress(ValueError):
            days.append(_dated(year, mmdd))
    if not days:
        raise field.refused("has no real entry date")
    return min(days, key=lambda day: abs(day - valued))


def _dated(year: int, mmdd: str) -> date:
    """Banks that count 30 days to every month date February's end the 30th."""
    month, day = int(mmdd[:2]), int(mmdd[2:])
    if month == 2 and day in (29, 30):
        day = monthrange(year, month)[1]
    return date(year, month, day)


register(Feed("mt940", "银行对账单 MT940/MT950", recognises, read, rank=20))
