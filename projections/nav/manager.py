"""The manager's net assets, shares and unit NAVs of the day."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from projections.day import Day
from projections.ledger.accounts import SHARES, is_under
from projections.nav.book import per_share
from projections.projection import derived
from projections.registrar.confirmed import with_class
from settlement.domain.money import half_up
from settlement.domain.tables.books import MANAGER_BALANCES
from settlement.domain.tables.registrar import REGISTRAR_NAVS


@dataclass(frozen=True)
class Stated:
    net_assets: Decimal | None
    shares: Decimal | None
    unit_nav: Decimal | None


@derived
def stated_figures(day: Day) -> Mapping[str, Mapping[str, Decimal]]:
    """By fund and account. The registrar's NAV file repeats what the manager has published."""
    found: dict[str, dict[str, Decimal]] = defaultdict(dict)
    if (filed := day.rows(REGISTRAR_NAVS).filter(pl.col("nav") > 0, day=day.date)).height:
        ours = with_class(day, filed.sort("source"))
        for fund, name, nav in ours.select("fund", "share_class", "nav").rows():
            found[fund][f"filed:{name}"] = half_up(nav, 4)
    rows = day.rows(MANAGER_BALANCES, "fund", "account", "balance")
    for fund, account, figure in rows.filter(is_under("net_assets", "unit_nav", SHARES)).rows():
        found[fund][account] = figure
    return dict(found)


def stated(
    day: Day, fund: str, share_class: str, issued: Decimal, *, is_only_class: bool
) -> Stated:
    """With net assets alone, its unit NAV is those over the shares that the registrar `issued`."""
    figures = stated_figures(day).get(fund, {})

    def figure(name: str) -> Decimal | None:
        return figures.get(f"{name}:{share_class}", figures.get(name) if is_only_class else None)

    net_assets, shares, unit_nav = figure("net_assets"), figure(SHARES), figure("unit_nav")
    if unit_nav is None:
        unit_nav = figure("filed")
    if unit_nav is None and net_assets is not None:
        unit_nav = per_share(net_assets, shares or issued)
    return Stated(net_assets and half_up(net_assets), shares and half_up(shares), unit_nav)


def stated_classes(day: Day, fund: str) -> set[str]:
    """Those that the manager says have holders. An empty class may still publish a unit NAV."""
    parts = (name.partition(":") for name, it in stated_figures(day).get(fund, {}).items() if it)
    return {name for figure, _, name in parts if name and figure in ("net_assets", SHARES)}
