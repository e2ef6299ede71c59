"""One day's work on the defaults: the state that its steps change, and the entries they make."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Set
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Self

import polars as pl

from projections.day import Day
from projections.funding.cash import unseen_at_bank
from projections.ledger.accounts import HELD
from projections.ledger.balances import BALANCE, balances, bank_balances
from projections.ledger.journal import ENTRY, business_entries, postings
from projections.projection import derived
from settlement.domain.clock import end_of
from settlement.domain.default import CsdcDefault, Default, Kind
from settlement.domain.frames import frame, stack
from settlement.domain.money import YUAN, ZERO


@dataclass
class Register:
    """The funds' defaults, oldest first, and the custodian's own."""

    defaults: list[Default] = field(default_factory=list)
    at_csdc: list[CsdcDefault] = field(default_factory=list)

    @classmethod
    def of(cls, defaults: Iterable[Default], at_csdc: list[CsdcDefault]) -> Self:
        return cls(sorted(defaults, key=lambda each: (each.since, each.id)), at_csdc)

    def of_funds(self, funds: Set[str]) -> Self:
        return self.of((each for each in self.defaults if each.fund in funds), self.at_csdc)

    def with_part(self, funds: Set[str], part: Self) -> Self:
        others = (each for each in self.defaults if each.fund not in funds)
        return self.of([*others, *part.of_funds(funds).defaults], self.at_csdc)


class Working:
    """It works on copies, and only of the funds that it is given."""

    def __init__(self, day: Day, before: Register, funds: Collection[str]) -> None:
        self.day = day
        self.now = day.at(time.min)
        self.source: tuple[int | None, int | None] = (None, None)
        """The address of the decision or top-up that is being worked on."""
        self.bank = defaultdict(lambda: ZERO, bank_balances(balances.before(day)))
        self.lacking = defaultdict(lambda: ZERO, lacking_at_bank(day))
        """What `bank` has, and the last statement showed that the bank has not."""
        self.at_csdc = deepcopy(before.at_csdc)
        self.of_fund: dict[str, list[Default]] = defaultdict(list)
        for default in before.defaults:
            own = deepcopy(default) if default.fund in funds else default
            self.of_fund[default.fund].append(own)
        self._entries: list[dict[str, object]] = []

    @property
    def defaults(self) -> Iterator[Default]:
        return (default for each in self.of_fund.values() for default in each)

    def unpaid(self, fund: str) -> list[Default]:
        return [default for default in self.of_fund[fund] if not default.ended]

    def find(self, fund: str, wanted: str) -> Default | None:
        return next((default for default in self.of_fund[fund] if default.id == wanted), None)

    def book(
        self,
        fund: str,
        kind: str,
        account: str,
        contra: str,
        amount: Decimal,
        *,
        unit: str = YUAN,
        market: str | None = None,
        reference: str | None = None,
    ) -> None:
        if amount:
            values = (fund, self.now, kind, account, contra, unit, amount, market, reference)
            self._entries.append(dict(zip(ENTRY, (*values, *self.source), strict=True)))

    def entries(self) -> pl.DataFrame:
        return frame(self._entries, ENTRY)

    def holdings(self) -> pl.DataFrame:
        """`fund, account, unit, balance` of securities, as they stand at this step."""
        today = stack([business_entries(self.day), self.entries()], ENTRY)
        moved = postings(today.filter(pl.col("at") <= self.now, pl.col("unit") != YUAN))
        return (
            stack([balances.before(self.day), moved.with_columns(balance="amount")], BALANCE)
            .filter(pl.col("account").str.starts_with(HELD))
            .group_by("fund", "account", "unit")
            .sum()
        )


@derived
def lacking_at_bank(day: Day) -> dict[str, Decimal]:
    lacking = unseen_at_bank.before(day).filter(pl.col("lacking") > 0)
    return dict(lacking.select("fund", "lacking").rows())


def has_books(day: Day, fund: str) -> bool:
    """Without opening balances nobody knows what a fund has, so it cannot be in default."""
    return fund in day.funds and day.standing.opened.get(fund, day.date) < day.date


def new_default(day: Day, fund: str, kind: Kind, settle_date: date, since: datetime) -> Default:
    default = Default(fund, kind, settle_date, since, pay_by=since, disposal_from=since)
    set_kind(day, default, kind)
    return default


def last_day_to_cure(day: Day, settle_date: date) -> date:
    return day.trading.shift(settle_date, int(day.figure("default_cure_days")))


def set_kind(day: Day, default: Default, kind: Kind) -> None:
    """The kind sets the time to pay (art. 17, 18(1) and 22(1))."""
    last_day = last_day_to_cure(day, default.settle_date)
    default.kind = kind
    if kind == "cash":
        default.pay_by = end_of(last_day)
        default.disposal_from = datetime.combine(day.trading.shift(last_day, 1), time.min)
        return
    by_the_hour = datetime.combine(last_day, day.hour("repo_default_pay_by"))
    default.pay_by = by_the_hour if kind == "repo" else end_of(default.settle_date)
    default.disposal_from = default.pay_by + timedelta(seconds=1)
