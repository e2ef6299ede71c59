"""Planting faults in a day's records.

Targets are drawn at random, among whatever else the fund did in that security. The one restriction
is that no two faults share a fund's security, since they could then cancel, or hide each other.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any, Final

import polars as pl

from desk.generator.dealing import priced
from desk.generator.faults.errors import Fault, Key, Record, Slip
from desk.generator.faults.trades import MISTAKES
from desk.generator.files.bank import LINE
from desk.generator.files.manager import RECORD, records
from desk.generator.plan import Dice
from desk.generator.today import CLEARED, Today
from desk.generator.units import YUAN, lookup, stacked

BANK_ITEMS: Final = {
    "bank_charge": (-1, 200 * YUAN, ("手续费", "账户维护费", "汇划费")),
    "bank_interest": (1, 90_000 * YUAN, ("结息", "存款利息")),
}
KINDS: Final = (*MISTAKES, "booked_early", "corporate_action", *BANK_ITEMS)


class Planter:
    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self._touched: set[tuple[str, str]] = set()
        self._late: list[tuple[Fault, Record]] = []
        self._early: list[Record] = []

    def deal(self, today: Today) -> None:
        """The trades that a manager booked yesterday are done today. Call this last."""
        if self._early:
            fills = pl.DataFrame(self._early).select("fund", "security", "side", "traded", "price")
            today.clear(priced(today, today.numbered(fills), today.next))

    def in_trades(
        self, today: Today, right: pl.DataFrame, asked: Mapping[str, int]
    ) -> pl.DataFrame:
        """The managers' lists, as they send them."""
        right = right.head(right.height - len(self._early))
        added = [*self._catch_up(today), *self._book_early(today, asked.get("booked_early", 0))]
        if not added and not asked.keys() & MISTAKES.keys():
            return right
        habits = today.world.of_presets().select("fund", "manager", "gives_fees")
        lines, replaced = right.join(habits, on="fund", maintain_order="left"), []
        for kind in MISTAKES:
            for line, wrong in islice(self._mistakes(today, kind, lines), asked.get(kind, 0)):
                replaced.append(line["trade_id"])
                added += wrong
        kept = right.filter(~pl.col("trade_id").is_in(replaced))
        return pl.concat([kept, pl.DataFrame(added, RECORD)]).sort("trade_id", maintain_order=True)

    def in_balances(self, today: Today, asked: Mapping[str, int]) -> None:
        for _ in islice(self._actions_not_booked(today), asked.get("corporate_action", 0)):
            pass

    def in_statement(self, today: Today, asked: Mapping[str, int]) -> pl.DataFrame:
        """Lines that only the bank knows of."""
        lines: list[tuple[str, int, str, str]] = []
        funds = today.world.of_presets()["fund"]
        for kind, (sign, most, memos) in BANK_ITEMS.items():
            dice = today.dice(kind)
            for _ in range(asked.get(kind, 0)):
                fund, amount = funds[int(dice.integers(len(funds)))], int(dice.integers(YUAN, most))
                reference = f"X{today.date:%y%m%d}{len(lines) + 1:06}"
                fault = self._plant(today, kind, Key(fund, "cash", reference))
                fault.slips.append(Slip("bank", fund, "bank", sign * amount, today.date))
                lines.append((fund, sign * amount, str(dice.choice(memos)), reference))
        return pl.DataFrame(lines, LINE, orient="row")

    def forgive(self, day: date) -> None:
        """The managers have sent that day's trades again, with none of the mistakes in them."""
        self.faults = [f for f in self.faults if not (f.day == day and f.kind in MISTAKES)]
        self._late = []

    def _plant(self, today: Today, kind: str, at: Key) -> Fault:
        self.faults.append(Fault(kind, today.date, at, plain_on=today.date))
        return self.faults[-1]

    def _claim(self, *lines: Record) -> bool:
        holdings = {(line["fund"], line["security"]) for line in lines}
        if free := self._touched.isdisjoint(holdings):
            self._touched |= holdings
        return free

    def _mistakes(
        self, today: Today, kind: str, lines: pl.DataFrame
    ) -> Iterator[tuple[Record, list[Record]]]:
        dice = today.dice(kind)
        on_exchanges = pl.col("market").is_in(["SH", "SZ"])
        for line in _shuffled(dice, lines.filter(on_exchanges, MISTAKES[kind].among)):
            wrong = MISTAKES[kind].make(today, dice, line)
            if wrong is None or not self._claim(line, *wrong):
                continue
            fault = self._plant(today, kind, Key.of_trade(line))
            fault.trade_id = line["trade_id"]
            fault.records(line, today.date, -1)
            for each in wrong:
                fault.records(each, today.date)
            if kind == "wrong_code":
                fault.also_at.append(Key.of_trade(wrong[0]))
            if kind == "booked_late":
                fault.plain_on, fault.lasts = today.next, False
                self._late.append((fault, line))
            yield line, wrong

    def _catch_up(self, today: Today) -> Iterator[Record]:
        late, self._late = self._late, []
        for fault, line in late:
            line = {**line, "settle_date": today.next, "trade_id": None}
            fault.records(line, today.date)
            yield line

    def _book_early(self, today: Today, count: int) -> Iterator[Record]:
        """A purchase that will be made tomorrow is recorded as today's."""
        self._early = []
        if not count:
            return
        dice = today.dice("booked_early")
        shares = lookup(today.world.universe, today.securities, "security").filter(group="shares")
        free = (share for share in _shuffled(dice, shares) if self._claim(share))
        self._early = [
            {**share, "side": "buy", "price": share["close"], "traded": 100 * int(lots)}
            for lots, share in zip(dice.integers(1, 50, count), free, strict=False)
        ]
        if not self._early:
            return
        fills = pl.DataFrame(self._early).select("fund", "security", "side", "traded", "price")
        rows = priced(today, fills.with_columns(pl.row_index(n) for n in _NUMBERS), today.next)
        then = today.world.trading.shift(today.date, 2)
        for line in records(today, stacked([rows], CLEARED)).iter_rows(named=True):
            fault = self._plant(today, "booked_early", Key.of_trade(line))
            fault.plain_on, fault.lasts = today.next, False
            fault.records(line, today.date)
            fault.records({**line, "settle_date": then}, today.next, -1)
            yield {**line, "trade_id": None}

    def _actions_not_booked(self, today: Today) -> Iterator[Fault]:
        actions = today.cleared.filter(pl.col("business").is_in(["bonus", "dividend", "coupon"]))
        for row in _shuffled(today.dice("corporate_action"), actions):
            if not self._claim(row):
                continue
            fund, security = row["fund"], row["security"]
            if row["business"] == "bonus":
                fault = self._plant(today, "corporate_action", Key(fund, "securities", security))
                fault.slips.append(Slip("manager", fund, security, -row["quantity"], today.date))
            else:
                fault = self._plant(today, "corporate_action", Key(fund, "cash", "bank"))
                fault.plain_on, fault.lasts = row["settle_date"], False
                account = f"clearing:{row['market']}"
                fault.expects(fund, account, -row["net"], today.date, row["settle_date"])
            yield fault


_NUMBERS: Final = ("order", "trade_id")


def _shuffled(dice: Dice, rows: pl.DataFrame) -> Iterator[dict[str, Any]]:
    order = dice.permutation(rows.height)
    for start in range(0, rows.height, 1_000):
        yield from rows[order[start : start + 1_000]].iter_rows(named=True)
