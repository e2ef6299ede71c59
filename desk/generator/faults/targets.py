"""Where faults fall: at random, among whatever else the fund did in that security."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from desk.generator.faults.errors import Record
from desk.generator.plan import Dice


class Targets:
    """No two faults share a fund's security, since they could then cancel, or hide each other."""

    def __init__(self) -> None:
        self._taken: set[tuple[str, str]] = set()

    def claim(self, *lines: Record) -> bool:
        holdings = {(line["fund"], line["security"]) for line in lines}
        if free := self._taken.isdisjoint(holdings):
            self._taken |= holdings
        return free


def shuffled(dice: Dice, rows: pl.DataFrame) -> Iterator[dict[str, Any]]:
    order = dice.permutation(rows.height)
    for start in range(0, rows.height, 1_000):
        yield from rows[order[start : start + 1_000]].iter_rows(named=True)
