from collections.abc import Mapping
from typing import Any

from desk.generator.books import Books
from desk.generator.today import Today
from desk.generator.world import World


class Business:
    """One kind of business. It may list securities of its own when it is made."""

    def __init__(self, world: World) -> None:
        self.world = world

    def terms(self, fund: Mapping[str, Any]) -> Mapping[str, object]:
        """What it adds to a fund's terms."""
        return {}

    def open(self, books: Books) -> None:
        """Add to the opening balances."""

    def deal(self, today: Today) -> None:
        """Add to the day. The books are still as yesterday left them."""

    def report(self, today: Today) -> None:
        """Write its own files, once the day is booked."""
