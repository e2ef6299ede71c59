"""A kind of table, known by the columns that it cannot do without."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.header import Column, Header
from settlement.feeds.tabular.sheets import headers_in

LAYOUTS: Final[list["Layout"]] = []


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    columns: Sequence[Column]
    needs: Sequence[str]
    """Each is a key, or a choice of keys: `amount | money_in + money_out`."""

    def __post_init__(self) -> None:
        LAYOUTS.append(self)

    def headers(self, file: Incoming) -> list[Header]:
        """Of the sheets that are of this kind."""
        return [header for header in headers_in(file, self.columns) if not self.lacking(header)]

    def lacking(self, header: Header) -> list[str]:
        """Each need that is not met, as the headers that would meet it."""
        names = {
            column.key: " or ".join(column.names[: 1 + column.by_key]) for column in self.columns
        }
        needs = ([way.split(" + ") for way in need.split(" | ")] for need in self.needs)
        return [
            " or ".join(" and ".join(names[key] for key in way) for way in ways)
            for ways in needs
            if not any(header.has(*way) for way in ways)
        ]
