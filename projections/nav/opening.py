"""Net assets on a fund's opening date: as given, or the opening balances at that day's prices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

import polars as pl

from projections.day import Day
from projections.ledger.accounts import is_security, is_under
from projections.nav.book import ClassBook, FundBook, Valuation
from projections.nav.sharing import shared, valued
from projections.nav.totals import Totals
from projections.projection import derived
from settlement.domain.money import ZERO, half_up
from settlement.domain.tables.books import OPENING


def opened(day: Day, fund: str, classes: dict[str, ClassBook], totals: Totals) -> FundBook:
    own = None if totals.unknown else totals.worth
    parts = _by_class(_given(day).get(fund, {}), classes, own)
    if parts is None:
        return FundBook(classes, Valuation(day.date, unknown=totals.unknown))
    has_costs = own is not None and fund not in _without_costs(day)
    gains = shared(totals.gain, parts, classes)
    classes = {
        name: replace(each, unrealised=gains[name] if has_costs else None)
        for name, each in valued(classes, parts, totals).items()
    }
    assets = None if totals.unknown else totals.assets
    doubt = totals.unknown or totals.unknown_fee
    latest = Valuation(day.date, assets, sum(parts.values(), ZERO), doubt)
    return FundBook(classes, latest, valued_on=day.date, gain=totals.gain if has_costs else None)


def _by_class(
    given: Mapping[str, Decimal], classes: Mapping[str, ClassBook], own: Decimal | None
) -> dict[str, Decimal] | None:
    """With no figure for each class, they all start at one unit NAV."""
    live = [name for name, each in classes.items() if each.shares > 0] or list(classes)
    if all(f"net_assets:{name}" in given for name in live):
        return {name: half_up(given.get(f"net_assets:{name}", ZERO)) for name in classes}
    units = {name: given.get(f"unit_nav:{name}", given.get("unit_nav")) for name in live}
    weights: dict[str, Decimal] = {}
    if None not in units.values():
        weights = {name: half_up(classes[name].shares * (units[name] or 0)) for name in live}
    whole = given.get("net_assets", own)
    if whole is None and any(weights.values()):
        whole = sum(weights.values(), ZERO)
    return None if whole is None else shared(half_up(whole), weights, classes)


@derived
def _given(day: Day) -> Mapping[str, Mapping[str, Decimal]]:
    given: dict[str, dict[str, Decimal]] = defaultdict(dict)
    rows = day.rows(OPENING).filter(is_under("net_assets", "unit_nav"))
    for fund, account, figure in rows.select("fund", "account", "balance").iter_rows():
        given[fund][account] = figure
    return given


@derived
def _without_costs(day: Day) -> frozenset[str]:
    lacking = day.rows(OPENING).filter(is_security("account"), pl.col("cost").is_null())
    return frozenset(lacking["fund"].unique())
