"""The collateral that a default needs, and which securities to propose (art. 18(1), 22)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil

import polars as pl

from projections.day import Day
from projections.defaults.register import register
from projections.defaults.trade_day import collateral_prices, net_bought
from projections.funding.flows import trade_day
from projections.ledger.accounts import HELD
from projections.ledger.balances import balances
from projections.projection import derived
from projections.repo.pool import PLEDGED
from settlement.domain.default import Default
from settlement.domain.money import ZERO, half_up
from settlement.domain.securities import Priced, Quantities, less, plus, within


@dataclass(frozen=True)
class Cover:
    """What one default has, and could have."""

    free: Quantities
    pledged: Quantities
    locked: Quantities
    prices: Priced
    to_secure: Decimal
    """The value that declared or transferred securities must have."""
    proposal: Quantities
    unpriced: list[str]
    """Securities that the proposal may have wanted, had they a price."""

    @property
    def is_short(self) -> bool:
        return self.prices.value(self.proposal) < self.to_secure


def required(day: Day, default: Default) -> Decimal:
    return half_up(default.secured * day.figure("collateral_cover"))


@derived
def covers(day: Day) -> Mapping[str, Cover]:
    """By default. No security is proposed for two of them: the older one has it."""
    live = [
        each
        for each in register(day).defaults
        if each.collateral or not (each.ended or each.security)
    ]
    if not live:
        return {}
    free, pledged = (_held(day, live, account) for account in (HELD, PLEDGED))
    named = {each.id: less(each.declared, each.collateral) for each in live}
    of_fund = defaultdict(list)
    for default in live:
        of_fund[default.fund].append(default)
    found: dict[str, Cover] = {}
    for default in live:
        spoken_for: Quantities = {}
        for other in (each for each in of_fund[default.fund] if each is not default):
            proposed = found[other.id].proposal if other.id in found and _is_bare(other) else {}
            spoken_for = plus(spoken_for, named[other.id] or proposed)
        own_free = less(free[default.fund], spoken_for)
        own_pledged = less(pledged[default.fund], less(spoken_for, free[default.fund]))
        found[default.id] = _cover(day, default, own_free, own_pledged)
    return found


def collateral_lines(default: Default, cover: Cover) -> Iterator[tuple[str, Decimal | None, str]]:
    """Each security, its quantity and its state. The proposal stands until one is declared."""
    states: dict[str, Quantities] = {
        "locked": cover.locked,
        "transferred": default.collateral,
        "declared": default.declared,
    }
    if not (default.collateral or default.declared or default.ended):
        states["proposed"] = cover.proposal
        if cover.is_short:
            yield from ((security, None, "proposed") for security in cover.unpriced)
    for state, securities in states.items():
        yield from ((security, quantity, state) for security, quantity in securities.items())


def propose(candidates: Quantities, prices: Priced, needed: Decimal) -> Quantities:
    """The largest holding by value first, the last line rounded up to a whole share or 张."""
    worth = {key: n * prices.prices[key] for key, n in candidates.items() if key in prices.prices}
    proposal: Quantities = {}
    for security in sorted(worth, key=lambda key: (-worth[key], key)):
        if needed <= 0:
            break
        enough = ceil(Fraction(needed) / Fraction(prices.prices[security]))
        proposal[security] = min(candidates[security], Decimal(enough))
        needed -= prices.value({security: proposal[security]})
    return proposal


def _is_bare(default: Default) -> bool:
    return not (default.declared or default.collateral or default.ended)


def _cover(day: Day, default: Default, free: Quantities, pledged: Quantities) -> Cover:
    traded = trade_day(day, default.settle_date)
    locked: Quantities = {}
    for own in register(day).at_csdc:
        if own.settle_date == default.settle_date:
            locked = plus(locked, own.locked.get(default.fund, {}))
    prices = collateral_prices(traded)
    in_lock = sum((prices.value_of(*line) or ZERO for line in locked.items()), ZERO)
    to_secure = max(
        half_up(_debt_to_secure(default) * day.figure("collateral_cover")) - in_lock, ZERO
    )
    candidates = plus(_candidates(traded, default, free, pledged), default.collateral)
    unpriced = prices.unpriced(candidates) if to_secure else []
    proposal = propose(candidates, prices, to_secure)
    return Cover(free, pledged, locked, prices, to_secure, proposal, unpriced)


def _debt_to_secure(default: Default) -> Decimal:
    """After a sale, only a repo default takes more securities, for what is left (art. 22(2))."""
    if not default.proceeds:
        return default.secured
    return default.overdraft + default.known_charges if default.kind == "repo" else ZERO


def _candidates(traded: Day, default: Default, free: Quantities, pledged: Quantities) -> Quantities:
    if default.kind == "repo":
        return pledged if pledged and not default.sold_out else plus(pledged, free)
    bought = _bought_by_fund(traded).get((default.fund,))
    return plus(within(dict(bought.rows()), free) if bought is not None else {}, pledged)


@derived
def _bought_by_fund(day: Day) -> Mapping[tuple[object, ...], pl.DataFrame]:
    bought = net_bought(day).group_by("fund", "security").agg(pl.col("quantity").sum())
    return bought.partition_by("fund", as_dict=True, include_key=False)


def _held(day: Day, defaults: Iterable[Default], account: str) -> Mapping[str, Quantities]:
    theirs = pl.col("fund").is_in([default.fund for default in defaults])
    rows = balances(day).filter(theirs, pl.col("balance") > 0, account=account)
    held: dict[str, Quantities] = defaultdict(dict)
    for fund, security, quantity in rows.select("fund", "unit", "balance").rows():
        held[fund][security] = quantity
    return held
