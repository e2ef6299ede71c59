"""A filter as a column that is true, false, or null where an attribute is not known."""

import operator
from collections.abc import Collection
from functools import reduce
from typing import Final, cast

import polars as pl

from projections.day import Day
from projections.limits.inputs import lists
from projections.limits.spans import after
from projections.projection import derived
from settlement.domain.limit_filters import TYPE_GROUPS, Condition, Filter, Span
from settlement.domain.tables.limits import EVERYONE
from settlement.domain.tables.securities import BONDS, FUNDS, STOCKS

_COMPARE: Final = {
    "is": operator.eq,
    "below": operator.lt,
    "at_most": operator.le,
    "at_least": operator.ge,
    "above": operator.gt,
}
_TYPE: Final = pl.col("type")
_SECURITIES: Final = (*STOCKS, *BONDS, *FUNDS, "warrant")
_PLACED: Final = ("deposit", *TYPE_GROUPS["repos"])
_HAS_IT: Final = {
    attribute: has
    for attributes, has in {
        "issuer issuer_kind issuer_rating": _TYPE.is_in([*_SECURITIES, "deposit"]),
        "security": _TYPE.is_in(_SECURITIES).fill_null(True),
        "counterparty counterparty_kind": (_TYPE == "deposit")
        | (pl.col("counts") == "collateral")
        | ((pl.col("market") == "IB") & ((pl.col("counts") == "trades") | _TYPE.is_in(_PLACED))),
        "rating rate_benchmark": _TYPE.is_in(BONDS),
        "matures_in reprices_in term": _TYPE.is_in([*BONDS, *_PLACED]),
        "board": _TYPE.is_in(STOCKS),
        "withdrawable": _TYPE == "deposit",
        "fund_kind index_fund age fund_net_assets average_net_assets": _TYPE.is_in(FUNDS),
    }.items()
    for attribute in attributes.split()
}
"""Cash has no rating, say, so it fails a test of one, where a bond without one is in doubt."""
_GIVEN_AS: Final = {
    **dict.fromkeys(["matures_in", "reprices_in"], "maturity"),
    "term": "start or maturity",
    "age": "inception",
    "in_scope": "type",
    "issue": "issuer",
    "face": "strike",
    "value": "price or margin",
}


def matches(day: Day, alternatives: Filter) -> pl.Expr:
    return reduce(operator.or_, (_all(day, each) for each in alternatives), pl.lit(False))


def lacking(day: Day, alternatives: Filter) -> pl.Expr:
    """Where `matches` is null, the attribute or the `list NAME` that would decide it."""
    found = [
        pl.when(_all(day, conditions).is_null(), _holds(day, each).is_null()).then(_needs(each))
        for conditions in alternatives
        for each in conditions
    ]
    return pl.coalesce(pl.when(_TYPE.is_null()).then(pl.lit("type")), *found)


def given_as(attribute: str) -> pl.Expr:
    return pl.lit(_GIVEN_AS.get(attribute, attribute))


def possible(alternatives: Filter, types: Collection[str | None]) -> Filter:
    """The alternatives that a line of one of these types could meet."""
    if None in types:
        return alternatives
    return tuple(
        conditions
        for conditions in alternatives
        if all(
            any(each in types for each in cast(tuple[str, ...], value))
            for attribute, test, value in conditions
            if (attribute, test) == ("type", "is")
        )
    )


@derived
def list_owners(day: Day) -> dict[str, dict[str, str]]:
    """For each list, whose copy each fund goes by: its own, its manager's, or everyone's."""
    found: dict[str, dict[str, str]] = {}
    for name, owners in lists(day).group_by("list").agg(pl.col("owner").unique()).rows():
        having = set(owners)
        found[name] = {
            code: owner
            for code, fund in day.funds.items()
            for owner in (EVERYONE, fund.identity.manager, code)
            if owner and owner in having
        }
    return found


def _all(day: Day, conditions: tuple[Condition, ...]) -> pl.Expr:
    if not conditions:
        return pl.col("fund").is_not_null()
    return reduce(operator.and_, (_holds(day, each) for each in conditions))


def _holds(day: Day, condition: Condition) -> pl.Expr:
    tested = _tested(day, condition)
    return tested & _HAS_IT[condition.attribute] if condition.attribute in _HAS_IT else tested


def _tested(day: Day, condition: Condition) -> pl.Expr:
    attribute, test, value = condition
    if isinstance(value, Span):
        return _in_time(day, attribute, test, value)
    if isinstance(value, tuple):
        among = pl.col(attribute).is_in(value)
    elif isinstance(value, str):
        among = _is_listed(day, pl.col(attribute), value)
    else:
        return cast(pl.Expr, _COMPARE[test](pl.col(attribute), value))
    return ~among if test.startswith("not") else among


def _in_time(day: Day, attribute: str, test: str, span: Span) -> pl.Expr:
    length = f"{span.length}{'mo' if span.unit == 'month' else 'd'}"
    match attribute:
        case "term":
            end, bound = pl.col("maturity"), pl.col("start").dt.offset_by(length)
        case "age":
            end, bound = pl.lit(day.date), pl.col("inception").dt.offset_by(length)
        case _:
            end = pl.col("maturity" if attribute == "matures_in" else "reprices")
            bound = pl.lit(after(day, day.date, span))
    return cast(pl.Expr, _COMPARE[test](end, bound))


def _is_listed(day: Day, name: pl.Expr, list_name: str) -> pl.Expr:
    if not (owners := list_owners(day).get(list_name)):
        return pl.when(pl.col("fund").is_null()).then(False)
    owner = pl.col("fund").replace_strict(owners, default=None, return_dtype=pl.String) + "\n"
    members = lists(day).filter(list=list_name).drop_nulls()
    listed = (
        members.select(pl.col("owner") + "\n" + _folded(pl.col("member"))).to_series().implode()
    )
    return (owner + EVERYONE).is_in(listed) | (owner + _folded(name)).is_in(listed)


def _folded(name: pl.Expr) -> pl.Expr:
    """Spacing, case and the width of brackets make no other firm."""
    return name.str.normalize("NFKC").str.to_uppercase().str.replace_all(" ", "", literal=True)


def _needs(condition: Condition) -> pl.Expr:
    if condition.test not in ("on", "not_on"):
        return given_as(condition.attribute)
    named = pl.col(condition.attribute).is_not_null()
    return pl.when(named).then(pl.lit(f"list {condition.value}")).otherwise(given_as(condition[0]))
