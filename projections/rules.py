"""The rules and terms that a day's figures were worked with."""

import json

import polars as pl

from projections.day import Day
from projections.report import report
from settlement.domain.frames import frame
from settlement.domain.terms.rules import Rule

_RULES = {"rule": "规则", "value": "取值", "since": "起始日", "basis": "依据", "meaning": "含义"}
_TERMS = {"fund": "基金", "term": "条款", "value": "取值"}


# Not sealed: the log has the rules, and one that a later release adds must disturb no seal.
@report("rules", "规则", _RULES, every_day=True, sealed=False)
def rules(day: Day) -> pl.DataFrame:
    """Each rate, hour and threshold in force, and how sure it is."""
    rows = (
        {
            **rule.model_dump(),
            "rule": name,
            "value": None if rule.value is None else str(rule.value),
        }
        for name, rule in sorted(day.terms.blocks(Rule).items())
    )
    return frame(rows, {**dict.fromkeys(_RULES, pl.String), "since": pl.Date})


@report("terms", "基金条款", _TERMS, every_day=True, sealed=False)
def terms(day: Day) -> pl.DataFrame:
    """Each fund's terms in force: its preset's, and its own over them."""
    rows = (
        {"fund": code, "term": term, "value": _text(value)}
        for code, fund in day.terms.funds.items()
        for term, value in sorted(fund.values.items())
    )
    return frame(rows, dict.fromkeys(_TERMS, pl.String))


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
