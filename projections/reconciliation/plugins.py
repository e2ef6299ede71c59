"""How other subjects take part in the evening. Each registers a function of a day.

The functions run for every calendar day, so they return at once when they have nothing to say.
"""

from collections.abc import Callable
from typing import Final

import polars as pl

from projections.day import Day
from settlement.domain.frames import Columns, stack
from settlement.domain.money import AMOUNT

Source = Callable[[Day], pl.DataFrame]


class Registry:
    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._sources: dict[str, Source] = {}

    def __call__(self, source: Source) -> Source:
        """Register a function. It may leave out null columns."""
        self._sources[f"{source.__module__}.{source.__name__}"] = source
        return source

    def rows(self, day: Day) -> pl.DataFrame:
        return stack((source(day) for _, source in sorted(self._sources.items())), self._columns)


checks: Final = Registry(
    {
        **dict.fromkeys(["fund", "area", "key", "cause"], pl.String),
        **dict.fromkeys(["book", "manager", "external"], AMOUNT),
        **dict.fromkeys(["diagnosis", "advice", "advice_zh"], pl.String),
        "clear_by": pl.Date,
    }
)
"""Comparisons of a subject's own. A row is a break where its known figures differ.

A break with no row today persists, as while a source is missing. So a check lists what agrees too,
or gives a row with a null `key`, which clears all else of that fund, area and cause.
"""

states_balances: Final = Registry({"fund": pl.String, "account": pl.String, "balance": AMOUNT})
"""An outside party's figure for an account or a security, such as the registrar's `shares:A`."""

held_elsewhere: Final = Registry({"fund": pl.String, "security": pl.String, "quantity": AMOUNT})
"""Securities that are the fund's, but that CSDC's holdings file leaves out."""

not_yet_stated: Final = Registry({"fund": pl.String, "security": pl.String, "quantity": AMOUNT})
"""Traded and not settled, and so to be added to a depository's statement."""

other_names: Final = Registry(dict.fromkeys(["fund", "name", "security"], pl.String))
"""A code under which the manager or CSDC may list a security, such as that of its allotment."""

books_trades: Final = Registry(
    {
        **dict.fromkeys(["fund", "security", "side", "reference", "market"], pl.String),
        # Unsigned. `other_amount` is one that the manager may give instead, such as a clean one.
        **dict.fromkeys(["quantity", "amount", "other_amount", "fees"], AMOUNT),
        "settle_date": pl.Date,
    }
)
"""The book's trades of the day that CSDC does not clear, to compare with the manager's."""
