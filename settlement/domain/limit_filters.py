"""The filters of an investment limit. They are read into plain values, and never run as code."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, Final, NamedTuple

from settlement.domain.names import one_of
from settlement.domain.tables.limits import DERIVATIVE_TYPES, INSTITUTION_KINDS
from settlement.domain.tables.securities import (
    BOARDS,
    BONDS,
    CONVERTIBLES,
    FUND_KINDS,
    FUNDS,
    STATE_BONDS,
    STOCKS,
)

_CREDIT: Final = (
    *("financial_bond", "corporate_bond", "private_bond"),
    *("medium_term_note", "commercial_paper"),
)
TYPE_GROUPS: Final = {
    "stocks": STOCKS,
    "bonds": tuple(each for each in BONDS if each not in ("ncd", "abs")),
    "state_bonds": STATE_BONDS,
    "government_bonds": ("government_bond", "local_government_bond"),
    "credit_bonds": _CREDIT,
    "convertibles": CONVERTIBLES,
    "company_securities": (*STOCKS, *_CREDIT, *CONVERTIBLES, "ncd", "warrant"),
    "funds": FUNDS,
    "repos": ("reverse_repo", "repo_borrowing"),
    "futures": ("index_future", "bond_future"),
    "options": ("call", "put"),
}
TYPES: Final = (
    *(*STOCKS, *BONDS, *FUNDS, "warrant", *DERIVATIVE_TYPES),
    *("cash", "deposit", "reverse_repo", "repo_borrowing", "derivative_margin"),
)
RATINGS: Final = (
    *("D", "C", "CC", "CCC"),
    *(grade + notch for grade in ("B", "BB", "BBB", "A", "AA") for notch in ("-", "", "+")),
    *("AAA-", "AAA"),
)
"""The worst first."""

Attributes = Mapping[str, str | tuple[str, ...]]
"""For each, its sort of value, or the words that it can be."""

OF_LINES: Final[Attributes] = {
    "type": TYPES,
    "market": ("SH", "SZ", "BJ", "HK", "IB", "OF", "none"),
    "side": ("long", "short", "buy", "sell"),
    "board": BOARDS,
    "fund_kind": FUND_KINDS,
    "rate_benchmark": ("deposit", "other"),
    **dict.fromkeys(["issuer_kind", "counterparty_kind"], INSTITUTION_KINDS),
    **dict.fromkeys(["security", "issuer", "counterparty"], "name"),
    **dict.fromkeys(["rating", "issuer_rating"], "rating"),
    **dict.fromkeys(["matures_in", "reprices_in", "term", "age"], "span"),
    **dict.fromkeys(["in_scope", "locked_up", "illiquid", "withdrawable"], "flag"),
    **dict.fromkeys(["resets_again", "index_fund", "meets_tier", "repaid"], "flag"),
    **dict.fromkeys(["fund_net_assets", "average_net_assets"], "number"),
    **dict.fromkeys(["average_maturity", "average_life"], "number"),
}
OF_FUNDS: Final[Attributes] = {
    "category": ("equity", "hybrid", "bond", "money-market", "fund-of-funds"),
    **dict.fromkeys(["tracks_index", "open_ended", "etf_feeder", "margin_financing"], "flag"),
    **dict.fromkeys(["holds_futures", "lists_counterparties"], "flag"),
    **dict.fromkeys(["redeemed_1_day", "redeemed_3_days", "redeemed_5_days"], "number"),
}

_ORDER: Final = ("below", "at_most", "at_least", "above")
_TESTS: Final = {
    "name": ("is", "not", "on", "not_on"),
    "flag": ("is",),
    "rating": ("is", *_ORDER),
    "number": _ORDER,
    "span": _ORDER,
}


class Span(NamedTuple):
    length: int
    unit: str
    """`day`, `trading day` or `month`."""


class Condition(NamedTuple):
    attribute: str
    test: str
    value: tuple[str, ...] | str | bool | int | Decimal | Span


Filter = tuple[tuple[Condition, ...], ...]
"""It holds where all the conditions of any one alternative do."""


def read_filter(attributes: Attributes, given: object) -> Filter:
    tables: list[Any] = given if isinstance(given, list) else [given]
    if not all(isinstance(table, dict) for table in tables):
        raise ValueError('write a table such as { type = "stocks" }, or a list of them')
    return tuple(tuple(_conditions(attributes, table)) for table in tables)


def read_span(given: object) -> Span:
    found = re.fullmatch(r"([0-9]{1,4}) (day|trading day|month|year)s?", str(given))
    if not found:
        raise ValueError(f'{given!r} is not a span such as "397 days", "10 trading days", "1 year"')
    length, unit = int(found[1]), found[2]
    if length > {"day": 9999, "trading day": 60, "month": 1200, "year": 100}[unit]:
        raise ValueError(f"{given!r} is too long a span")
    return Span(length * 12, "month") if unit == "year" else Span(length, unit)


def read_types(given: object) -> tuple[str, ...]:
    named = (one_of(word, "type", [*TYPE_GROUPS, *TYPES]) for word in _words(given))
    return tuple(sorted({each for word in named for each in TYPE_GROUPS.get(word, [word])}))


def _conditions(attributes: Attributes, table: Mapping[str, object]) -> Iterator[Condition]:
    for attribute, given in table.items():
        sort = attributes[one_of(attribute, "attribute", list(attributes))]
        tests = _TESTS[sort] if isinstance(sort, str) else ("is", "not")
        if given == {} or not (isinstance(given, dict) or "is" in tests):
            raise ValueError(f"{attribute} needs a test, such as {{ {tests[1]} = ... }}")
        for test, value in (given if isinstance(given, dict) else {"is": given}).items():
            yield _condition(attribute, sort, one_of(test, f"test of {attribute}", tests), value)


def _condition(attribute: str, sort: str | tuple[str, ...], test: str, given: object) -> Condition:
    if attribute == "type":
        return Condition(attribute, test, read_types(given))
    if not isinstance(sort, str):
        return Condition(attribute, test, tuple(one_of(w, attribute, sort) for w in _words(given)))
    if sort == "rating":
        return Condition(attribute, test, RATINGS.index(one_of(given, "rating", RATINGS)))
    if sort == "span":
        span = read_span(given)
        if attribute in ("term", "age") and span.unit == "trading day":
            raise ValueError(f"{attribute} is in days, months or years")
        return Condition(attribute, test, span)
    if sort == "name" and test in ("is", "not"):
        return Condition(attribute, test, _words(given))
    if (sort, type(given)) in (("name", str), ("flag", bool)) and isinstance(given, str | bool):
        return Condition(attribute, test, given)
    if sort == "number" and re.fullmatch(r"[0-9]{1,16}(\.[0-9]{1,4})?", str(given)):
        return Condition(attribute, test, Decimal(str(given)))
    wanted = {"name": "a list's name", "flag": "true or false", "number": "a number"}[sort]
    raise ValueError(f"{attribute}: {given!r} is not {wanted}")


def _words(given: object) -> tuple[str, ...]:
    words: list[Any] = given if isinstance(given, list) else [given]
    if not words or not all(isinstance(word, str) for word in words):
        raise ValueError(f"{given!r} is not a word in quotes, or a list of them")
    return tuple(words)
