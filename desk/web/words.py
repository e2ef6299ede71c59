"""Keys as a reader sees them. The Chinese is in words.toml; the English is the key, spaced."""

import tomllib
from collections import Counter
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, Final

from desk.output import words as evening
from desk.output.cells import Language
from projections.report import reports
from settlement.domain.names import is_security

_WORDS: Final = tomllib.loads(files("desk.web").joinpath("words.toml").read_text("utf-8"))

STATES: Final = frozenset(
    ["status", "state", "verdict", "outcome", "trades", "securities", "cash", "change"]
)
WORDED: Final = frozenset(
    [
        *("area", "cause", "diagnosis", "odd_one", "to", "step", "party", "finding", "kind", "who"),
        *("role", "mode", "did", "direction", "fault", "business", "channel", "category", "fee"),
        *("side", "part", "method", "reason", "rule"),
    ]
)
SHORTFALLS: Final = frozenset(["shortfall", "overdue", "other_shortfall", "short_at_least"])

_TONES: Final = {key: tone for tone, keys in _WORDS["tones"].items() for key in keys}


def word(key: str, language: Language, kind: str = "") -> str:
    """A word can mean something else in one report, which `kind` names."""
    if language == "en":
        return key.replace("_", " ")
    known = _WORDS["values"]
    return str(known.get(f"{kind}.{key}") or known.get(key) or evening.word(key, language))


def tone(key: str, kind: str = "") -> str:
    return str(_TONES.get(f"{kind}.{key}") or _TONES.get(key, "plain"))


def heading(name: str, labels: Mapping[str, str], language: Language) -> str:
    if name == "gauge":
        return ""
    if language == "zh":
        return str(labels.get(name) or _WORDS["headings"].get(name) or _usual().get(name, name))
    words = name.replace("_", " ").capitalize().replace("nav", "NAV").replace("Nav", "NAV")
    return words + " %" * labels.get(name, "").endswith("%")


@cache
def _usual() -> Mapping[str, str]:
    """A file's rows have no labels of their own, so they borrow the reports' commonest."""
    counted = Counter(pair for each in reports().values() for pair in each.columns.items())
    return dict(pair for pair, _ in reversed(counted.most_common()))


def is_key(kind: str, column: str, text: str) -> bool:
    """Elsewhere a reason is a person's own words, and a rule's name is typed as it stands."""
    only_in = {"reason": "instructions", "rule": "matches"}
    return only_in.get(column, kind) == kind and text.replace("-", "_").isidentifier()


def counts_units(kind: str, column: str, row: Mapping[str, Any]) -> bool:
    """A break's three figures are money or quantities, by its area and cause."""
    if kind == "bridges":
        return is_security(row["account"])
    if kind != "breaks" or column == "amount":
        return False
    by_quantity = row["area"] == "trades" and row["cause"] not in ("amount", "fees", "unassigned")
    return bool(by_quantity or row["area"] == "securities")
