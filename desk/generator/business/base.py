from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import polars as pl

from desk.generator.books import Books
from desk.generator.today import Today
from desk.generator.world import World


class Business:
    """One kind of business. It may list securities of its own when it is made."""

    needs: tuple[str, ...] = ()
    """Other business that it cannot do without."""

    def __init__(self, world: World) -> None:
        self.world = world

    def terms(self, fund: Mapping[str, Any]) -> Mapping[str, object]:
        """What it adds to a fund's terms."""
        return {}

    def rules(self) -> Mapping[str, Decimal]:
        """Figures that settle does not ship, and a desk has to give."""
        return {}

    def open(self, books: Books, securities: pl.DataFrame) -> None:
        """Add to the opening balances."""

    def opening_tables(self) -> Mapping[str, pl.DataFrame]:
        """What a desk gives beside those, by the file's name."""
        return {}

    def deal(self, today: Today) -> None:
        """Add to the day. The books are still as yesterday left them."""

    def close(self, today: Today) -> None:
        """The day is booked and settled."""

    def figures(self, today: Today, holdings: pl.DataFrame, accounts: pl.DataFrame) -> pl.DataFrame:
        """What a manager with these books adds to its balances: fund, account and balance."""
        return pl.DataFrame()

    def report(self, today: Today) -> None:
        """Write its own files."""
