"""The limits in force, arranged so that funds which share one are measured together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Final, NamedTuple
from weakref import WeakKeyDictionary

import polars as pl

from projections.day import Day
from projections.limits.spans import months_after
from settlement.domain.frames import Columns, frame
from settlement.domain.fund import Fund
from settlement.domain.limit_filters import Filter
from settlement.domain.limits import Rulebook, scope_of
from settlement.domain.money import AMOUNT
from settlement.domain.standing import InForce
from settlement.domain.terms.limits import SIZES, Limit, LimitTerms

_FLAGS: Final = ("tracks_index", "open_ended", "etf_feeder", "margin_financing")
_FUND: Final[Columns] = {
    **dict.fromkeys(["fund", "manager", "category"], pl.String),
    **dict.fromkeys(_FLAGS, pl.Boolean),
    "scope": pl.List(pl.String),
    "built_up": pl.Date,
    "profile": pl.UInt32,
}
_BOUND: Final[Columns] = {
    **dict.fromkeys(["profile", "measure"], pl.UInt32),
    **dict.fromkeys(["limit", "limit_zh", "clause", "of"], pl.String),
    **dict.fromkeys(["min", "max"], AMOUNT),  # in percent
    **dict.fromkeys(["forbids", "bars_any", "pooled", "uncountable"], pl.Boolean),
}


class Measure(NamedTuple):
    """What a limit adds up, whatever its bounds."""

    when: Filter
    counts: str
    where: Filter
    less: Filter
    sum: str
    per: str | None
    across: str
    of: str | Filter


@dataclass(frozen=True)
class Arranged:
    funds: pl.DataFrame
    """A row a fund. Funds of one `profile` have the same limits."""
    bounds: pl.DataFrame
    """A row for each profile and limit."""
    measures: Sequence[Measure]
    profiles: Sequence[Sequence[int]]
    """For each measure, those that use it."""
    limits: Mapping[str, Mapping[str, Limit]]
    """By fund and name."""


_ARRANGED: Final = WeakKeyDictionary[InForce, Arranged]()


def in_force(day: Day) -> Arranged:
    """Terms seldom change, so the days that share them share this."""
    if day.terms not in _ARRANGED:
        _ARRANGED[day.terms] = _arranged(day.terms)
    return _ARRANGED[day.terms]


def _arranged(terms: InForce) -> Arranged:
    book = Rulebook(terms)
    profiles: dict[int, tuple[int, Mapping[str, Limit]]] = {}
    funds, limits = [], {}
    for code, fund in terms.funds.items():
        if (key := id(book.laid(fund))) not in profiles:
            profiles[key] = len(profiles), {each.name: each for each in book.limits_of(fund)}
        profile, limits[code] = profiles[key]
        funds.append({**_facts(fund, terms), "profile": profile})
    users: dict[Measure, tuple[int, list[int]]] = {}
    bounds = []
    for profile, own in profiles.values():
        for limit in own.values():
            number, using = users.setdefault(_measure(limit), (len(users), []))
            using.append(profile)
            bounds.append({**_bounds(limit), "profile": profile, "measure": number})
    using_each = [using for _, using in users.values()]
    return Arranged(frame(funds, _FUND), frame(bounds, _BOUND), list(users), using_each, limits)


def _measure(limit: Limit) -> Measure:
    per, figure = SIZES.get(str(limit.of), (limit.per, limit.sum or "value"))
    return Measure(
        limit.when, limit.counts, limit.where, limit.less, figure, per, limit.across, limit.of
    )


def _bounds(limit: Limit) -> dict[str, object]:
    forbids = limit.max == 0
    return {
        "limit": limit.name,
        "limit_zh": limit.label or limit.name,
        "clause": limit.clause,
        "of": "lines" if isinstance(limit.of, tuple) else "size" if limit.of in SIZES else limit.of,
        "min": limit.min,
        "max": limit.max,
        "forbids": forbids,
        "bars_any": forbids and not limit.less and limit.sum in (None, "value"),
        # A quantity is no percentage of yuan, and nor is a fund's average maturity.
        "uncountable": forbids and (limit.sum == "quantity" or limit.counts == "maturity"),
        "pooled": limit.across == "manager",
    }


def _facts(fund: Fund, terms: InForce) -> dict[str, object]:
    own, started = fund.terms(LimitTerms), fund.identity.started
    return {
        "fund": fund.code,
        "manager": fund.identity.manager,
        "category": fund.identity.category,
        **{flag: getattr(own, flag) for flag in _FLAGS},
        "scope": list(scope_of(fund, terms)),
        "built_up": months_after(started, own.build_up_months) if started else date.min,
    }
