"""Planting faults in a day's records, and carrying them into the days that follow."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import Final

import polars as pl

from desk.generator.dealing import priced
from desk.generator.faults.balances import SOURCES
from desk.generator.faults.errors import Fault, Key, Record
from desk.generator.faults.targets import Targets, shuffled
from desk.generator.faults.trades import MISTAKES
from desk.generator.files.bank import LINE
from desk.generator.files.manager import RECORD, records
from desk.generator.today import CLEARED, ON_MAINLAND, Today
from desk.generator.units import lookup, stacked

KINDS: Final = (*MISTAKES, "booked_early", *SOURCES)


class Planter:
    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self._targets = Targets()
        self._late: list[tuple[Fault, Record]] = []
        self._early: list[Record] = []
        self._listed_already: Sequence[int] = ()

    def deal(self, today: Today) -> None:
        """The trades that a manager booked yesterday are done today."""
        self._listed_already = ()
        if self._early:
            fills = today.numbered(_as_fills(self._early))
            today.clear(priced(today, fills, today.next))
            self._listed_already = fills["trade_id"].to_list()

    def in_balances(self, today: Today, asked: Mapping[str, int]) -> None:
        for kind, source in SOURCES.items():
            self.faults += islice(source(today, self._targets), asked.get(kind, 0))

    def in_statement(self, today: Today, right: pl.DataFrame) -> pl.DataFrame:
        """The lines as the bank shows them."""
        todays = (fault for fault in self.faults if fault.day == today.date)
        withheld = [f"{fault.shows_at.fund} {fault.withholds}" for fault in todays]
        kept = right.filter(~pl.format("{} {}", "fund", "memo").is_in(withheld))
        added = [line[1:] for f in self.faults for line in f.lines if line.day == today.date]
        return pl.concat([kept, pl.DataFrame(added, LINE, orient="row")])

    def in_trades(
        self, today: Today, right: pl.DataFrame, asked: Mapping[str, int]
    ) -> pl.DataFrame:
        """The managers' lists, as they send them."""
        added = [*self._catch_up(today), *self._book_early(today, asked.get("booked_early", 0))]
        if not (added or asked or self._listed_already):
            return right
        habits = today.world.of_presets().select("fund", "manager", "gives_fees")
        replaced = [*self._listed_already]
        lines = right.filter(ON_MAINLAND).join(habits, on="fund", maintain_order="left")
        lines = lines.with_columns(of_that_side=pl.sum("traded").over("fund", "security", "side"))
        for kind in MISTAKES:
            for line, wrong in islice(self._mistakes(today, kind, lines), asked.get(kind, 0)):
                replaced.append(line["trade_id"])
                added += wrong
        kept = right.filter(~pl.col("trade_id").is_in(replaced))
        return pl.concat([kept, pl.DataFrame(added, RECORD)]).sort("trade_id", maintain_order=True)

    def forgive(self, day: date) -> None:
        """The managers are to send that day's trades again, with none of the mistakes in them."""
        wrong_day = {"booked_early", "booked_late"}
        if any(fault.kind in wrong_day and fault.plain_on >= day for fault in self.faults):
            raise ValueError("a trade on the wrong day is in two lists, and cannot be corrected")
        self.faults = [f for f in self.faults if not (f.day == day and f.kind in MISTAKES)]

    def _plant(self, today: Today, kind: str, line: Record) -> Fault:
        plain_on = today.next if kind.startswith("booked_") else today.date
        self.faults.append(Fault(kind, today.date, Key.of_trade(line), plain_on, lasts=True))
        return self.faults[-1]

    def _mistakes(
        self, today: Today, kind: str, lines: pl.DataFrame
    ) -> Iterator[tuple[Record, list[Record]]]:
        dice = today.dice(kind)
        for line in shuffled(dice, lines.filter(MISTAKES[kind].among)):
            wrong = MISTAKES[kind].make(today, dice, line)
            if wrong is None or not self._targets.claim(line, *wrong):
                continue
            fault = self._plant(today, kind, line)
            fault.right, fault.wrong = line, wrong
            fault.records(line, today.date, -1)
            for each in wrong:
                fault.records(each, today.date)
            if kind in ("wrong_code", "wrong_fund"):
                fault.also_at.append(Key.of_trade(wrong[0]))
            if kind == "booked_late":
                self._late.append((fault, line))
            yield line, wrong

    def _catch_up(self, today: Today) -> Iterator[Record]:
        late, self._late = self._late, []
        for fault, line in late:
            line = {**line, "settle_date": today.next}
            fault.records(line, today.date)
            yield {**line, "trade_id": None}

    def _book_early(self, today: Today, count: int) -> Iterator[Record]:
        """A purchase that will be made tomorrow is recorded as today's."""
        self._early = []
        if not count:
            return
        dice = today.dice("booked_early")
        shares = lookup(today.world.universe, today.securities, "security").filter(group="shares")
        free = filter(self._targets.claim, shuffled(dice, shares))
        self._early = [
            {**share, "side": "buy", "price": share["close"], "traded": 100 * int(lots)}
            for lots, share in zip(dice.integers(1, 50, count), free, strict=False)
        ]
        numbers = dict.fromkeys(["order", "trade_id"], pl.int_range(pl.len()))
        rows = priced(today, _as_fills(self._early).with_columns(**numbers), today.next)
        settles = today.world.trading.shift(today.date, 2)
        for line in records(today, stacked([rows], CLEARED)).iter_rows(named=True):
            fault = self._plant(today, "booked_early", line)
            fault.records(line, today.date)
            fault.records({**line, "settle_date": settles}, today.next, -1)
            yield {**line, "trade_id": None}


def _as_fills(orders: Sequence[Record]) -> pl.DataFrame:
    names = ("fund", "security", "side", "traded", "price")
    return pl.DataFrame(orders, {name: CLEARED[name] for name in names})
