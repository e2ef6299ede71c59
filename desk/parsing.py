"""Dates, moments and amounts as people type them."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal

from settlement.domain.errors import Refused

_DATE = r"(\d{4})(?:[-/](\d{1,2})[-/](\d{1,2})|(\d\d)(\d\d))"


def parse_date(text: str, option: str = "--date") -> date:
    return _parse(_DATE, text, f"{option} {text!r} is not a date. Write 2026-03-02.").date()


def parse_moment(text: str, option: str = "--at") -> datetime:
    advice = f'{option} {text!r} is not a moment. Write "2026-03-02 11:00", in Shanghai time.'
    return _parse(_DATE + r"[ T](\d{1,2}):(\d\d)(?::(\d\d))?", text, advice)


def maybe_date(text: str | None, option: str = "--date") -> date | None:
    """An empty value is refused, as a script's unset variable must not pass for no option."""
    return None if text is None else parse_date(text, option)


def maybe_moment(text: str | None, option: str = "--at") -> datetime | None:
    return None if text is None else parse_moment(text, option)


def parse_amount(text: str, option: str = "--amount") -> Decimal:
    if not re.fullmatch(r"[+-]?([0-9]{1,15}|[0-9]{1,3}(,[0-9]{3}){1,4})(\.[0-9]{1,2})?", text):
        raise Refused(f"{option} {text!r} is not an amount. Write 1250000.00, to the fen.")
    return Decimal(text.replace(",", ""))


def parse_quantity(text: str, security: str) -> Decimal:
    try:
        return parse_amount(text)
    except Refused:
        raise Refused(
            f"{text!r} is not a quantity of {security}. Write 1000 shares or 张."
        ) from None


def parse_quantities(lines: Sequence[str]) -> dict[str, Decimal]:
    named: dict[str, Decimal] = {}
    for line in lines:
        security, sign, quantity = line.upper().partition("=")
        if not sign or security in named:
            raise Refused(f"{line!r}: name each security once, with its quantity: 600000.SH=1000.")
        named[security] = parse_quantity(quantity, security)
    return named


def _parse(pattern: str, text: str, advice: str) -> datetime:
    found = re.fullmatch(pattern, text.strip())
    if not found:
        raise Refused(advice)
    year, month, day, hour, minute, second = [*map(int, filter(None, found.groups())), 0, 0, 0][:6]
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        raise Refused(advice) from None
