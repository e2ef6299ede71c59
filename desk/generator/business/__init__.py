"""The kinds of business, in the order in which they happen in a day."""

from typing import Final

from desk.generator.business.base import Business
from desk.generator.business.beijing import Beijing
from desk.generator.business.connect import Connect
from desk.generator.business.defaults import Defaults
from desk.generator.business.deposits import Deposits
from desk.generator.business.entitlements import Entitlements
from desk.generator.business.etf import Etf
from desk.generator.business.fund_orders import FundOrders
from desk.generator.business.gross import Gross
from desk.generator.business.instructions import Instructions
from desk.generator.business.interbank import Interbank
from desk.generator.business.ipo import Ipo
from desk.generator.business.registrar import Registrar
from desk.generator.business.repo import Repo
from desk.generator.business.reserve import Reserve
from desk.generator.business.trades import Trades
from desk.generator.business.valuation import Valuation
from desk.generator.world import World

BUSINESS: Final[dict[str, type[Business]]] = {
    "entitlements": Entitlements,
    "trades": Trades,
    "gross": Gross,
    "ipo": Ipo,
    "etf": Etf,
    "beijing": Beijing,
    "connect": Connect,
    "repo": Repo,
    "interbank": Interbank,
    "deposits": Deposits,
    "fund_orders": FundOrders,
    "reserve": Reserve,
    "registrar": Registrar,
    "instructions": Instructions,
    "defaults": Defaults,
    "valuation": Valuation,
}

EVERYTHING: Final = frozenset({*BUSINESS, "failures"})
"""With `failures`, some gross items fail."""


def business_of(world: World) -> list[Business]:
    chosen = world.plan.business
    if unknown := chosen - EVERYTHING:
        raise ValueError(f"there is no such business as {', '.join(sorted(unknown))}")
    needed = {need for name in chosen & BUSINESS.keys() for need in BUSINESS[name].needs}
    return [kind(world) for name, kind in BUSINESS.items() if name in chosen | needed]
