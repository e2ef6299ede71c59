"""A sentence of a verdict, in English and in Chinese."""

from collections.abc import Iterable
from typing import Final, Literal, NamedTuple

_MOST_NAMED: Final = 5


class Finding(NamedTuple):
    level: Literal["short", "unknown", "fine"]
    text: str
    text_zh: str


def few_funds(codes: Iterable[str]) -> tuple[str, str]:
    """Their codes in the order given if they are few, and else how many."""
    funds = list(dict.fromkeys(codes))
    if len(funds) <= _MOST_NAMED:
        return ", ".join(funds), ", ".join(funds)
    return f"{len(funds):,} funds", f"{len(funds):,} 只基金"


def some_funds(codes: Iterable[str]) -> str:
    """The same for a warning, which is in English alone."""
    return few_funds(codes)[0]
