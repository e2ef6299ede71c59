"""The kinds of business, in the order in which they happen in a day."""

from typing import Final

from desk.generator.business.base import Business
from desk.generator.business.entitlements import Entitlements
from desk.generator.business.gross import Gross
from desk.generator.business.trades import Trades

BUSINESS: Final[dict[str, type[Business]]] = {
    "entitlements": Entitlements,
    "trades": Trades,
    "gross": Gross,
}
