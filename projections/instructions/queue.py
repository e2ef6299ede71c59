"""Instructions use up a fund's cash in the order received, after its guaranteed settlement.

One that lacks cash waits without blocking the others, and counts as received when the cash
arrives. IPO payments come after everything else that the day has to pay.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from projections.instructions.cash import Cash
from projections.instructions.ties import Key, Payable, Tie
from settlement.domain.money import ZERO


@dataclass(eq=False)
class Claim:
    amount: Decimal
    tie: Tie | None
    is_ipo: bool
    joins: datetime
    counts_from: datetime
    is_too_late: Callable[[datetime], bool]
    waited: bool = False
    """It has been found short of cash, and has not had it since."""
    executed: datetime | None = None
    leaves: datetime | None = None
    funded: bool = False


class Queue:
    """One fund's day, played from its start up to now."""

    def __init__(self, cash: Cash, payables: Sequence[Payable], start: datetime) -> None:
        self._cash, self._start = cash, start
        self._unmoved = {each.key: each for each in payables if not _moved_before(each, start)}
        # What is set aside for each payable, by instructions that have been paid or have cash.
        self._aside: dict[Key, Decimal] = defaultdict(
            Decimal, {key: each.paid for key, each in self._unmoved.items()}
        )
        self.free = cash.opening - cash.debited - sum(self._aside.values())

    def play(self, claims: Sequence[Claim], now: datetime) -> None:
        """`claims` are in the order received."""
        moments = {at for at, _ in self._cash.arrivals}
        moments |= {each.moves_at for each in self._unmoved.values() if each.moves_at}
        moments |= {at for c in claims for at in (c.joins, c.executed, c.leaves) if at}
        for moment in sorted(at for at in moments if at <= now):
            self.free += sum(amount for at, amount in self._cash.arrivals if at == moment)
            self._move_payables(moment)
            for claim in claims:
                if claim.leaves == moment:
                    self._release(claim)
                if claim.executed == moment and not claim.funded:
                    self._fund(claim, moment)
            self._share_out([claim for claim in claims if _is_live(claim, moment)], moment)

    def uninstructed(self) -> Decimal:
        """What else is to be paid by today, and has no cash set aside. IPOs are left out."""
        return sum(
            (
                each.amount - self._aside[key]
                for key, each in self._unmoved.items()
                if each.settle_date <= self._start.date() and each.kind != "ipo" and not each.failed
            ),
            ZERO,
        )

    def _share_out(self, live: list[Claim], moment: datetime) -> None:
        ipos = [claim for claim in live if claim.is_ipo]
        others = [claim for claim in live if not claim.is_ipo]
        for claim in ipos:
            self._release(claim)
        # Cash can go too. The latest then give way, and last those whose due has already moved.
        for claim in sorted(others, key=lambda claim: self._need(claim) > 0)[::-1]:
            if self.free < 0:
                self._release(claim)
        for claim in (*others, *ipos):
            if not claim.funded:
                self._offer(claim, moment)

    def _offer(self, claim: Claim, moment: datetime) -> None:
        if claim.is_too_late(claim.counts_from):
            return
        spare = self.free - (self.uninstructed() if claim.is_ipo else ZERO)
        paid_already = claim.tie and claim.tie.payable.at_csdc and not self._need(claim)
        if spare < self._need(claim) and not paid_already:
            claim.waited = True
            return
        self._fund(claim, moment)
        if claim.is_too_late(claim.counts_from):
            self._release(claim)

    def _move_payables(self, moment: datetime) -> None:
        for key in [key for key, each in self._unmoved.items() if each.has_moved(moment)]:
            self.free -= self._unmoved.pop(key).amount - self._aside[key]

    def _need(self, claim: Claim) -> Decimal:
        """A payable that has moved the bank has had its cash."""
        moved = claim.tie and claim.tie.payable.key not in self._unmoved
        return claim.amount - (claim.tie.amount if claim.tie and moved else ZERO)

    def _fund(self, claim: Claim, moment: datetime) -> None:
        if claim.waited:
            claim.counts_from, claim.waited = moment, False
        self._set_aside(claim, 1)
        claim.funded = True

    def _release(self, claim: Claim) -> None:
        if claim.funded:
            self._set_aside(claim, -1)
            claim.funded = False

    def _set_aside(self, claim: Claim, sign: int) -> None:
        self.free -= sign * self._need(claim)
        if claim.tie:
            self._aside[claim.tie.payable.key] += sign * claim.tie.amount


def _moved_before(payable: Payable, start: datetime) -> bool:
    return payable.moves_at is not None and payable.moves_at < start


def _is_live(claim: Claim, moment: datetime) -> bool:
    return claim.joins <= moment < (claim.executed or claim.leaves or datetime.max)
