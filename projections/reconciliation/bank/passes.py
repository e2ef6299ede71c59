"""One account's postings against its statement. Each pass looks lines up, and none searches."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import combinations
from typing import Final

from projections.ledger.debits import GUARANTEED
from projections.reconciliation.bank.line import Unmatched, total

Match = tuple[str, list[Unmatched]]
By = Callable[[Unmatched], Hashable]

_SETTLEMENT: Final = (*GUARANTEED, "advance", "advance_repaid", "default_charges", "withheld")
"""The day's nets, and what the custodian advanced, took back or withheld over them."""
_MOST_MARKETS: Final = 8


class Passes:
    def __init__(self, items: Iterable[Unmatched]) -> None:
        self.book: dict[int, Unmatched] = {}
        self.bank: dict[int, Unmatched] = {}
        for item in items:
            (self.book if item.book else self.bank)[id(item)] = item
        self.matches: list[Match] = []
        self.differing: list[tuple[Unmatched, Unmatched]] = []

    def run(self, oldest: date, tolerance: Decimal) -> None:
        """Lines from before `oldest` match by reference alone."""

        def recent(item: Unmatched) -> Hashable:
            return item.line.dated >= oldest or None

        self._pair("reference", lambda item: item.line.reference or None)
        self._by_reference()
        self._pair("content", lambda item: item.line.dated)
        self._markets(same_day=True)
        self._parts(lambda i: (i.line.dated, i.line.reference) if i.line.reference else None)
        self._parts(
            lambda i: (i.line.dated, i.line.memo, i.line.counterparty) if i.line.memo else None
        )
        self._pair("late", recent)
        self._markets(same_day=False, recent=recent)
        if tolerance:
            self._within(tolerance)

    def _take(self, rule: str, items: Sequence[Unmatched]) -> None:
        self.matches.append((rule, list(items)))
        self._drop(items)

    def _drop(self, items: Iterable[Unmatched]) -> None:
        for item in items:
            del (self.book if item.book else self.bank)[id(item)]

    def _pair(self, rule: str, by: By) -> None:
        if not (self.book and self.bank):
            return
        # Of equal postings a market's net is taken last, since it may be inside another line.
        in_turn = sorted(self.book.values(), key=lambda item: item.line.kind in _SETTLEMENT)
        waiting = _index(reversed(in_turn), lambda i: _and_amount(by, i))
        for entry in list(self.bank.values()):
            if postings := waiting.get(_and_amount(by, entry)):
                self._take(rule, [postings.pop(), entry])

    def _by_reference(self) -> None:
        """Entries that quote a posting's reference are that payment, whole or in parts."""
        own = _index(self.book.values(), lambda item: item.line.reference or None)

        def quoted(entry: Unmatched) -> Hashable:
            words = [entry.line.reference, *_words(entry.line.memo)]
            return next((word for word in words if word in own), None)

        for reference, entries in _index(self.bank.values() if own else (), quoted).items():
            postings = own[reference]
            if total(postings) == total(entries):
                is_one = len(postings) == len(entries) == 1
                self._take("reference" if is_one else "parts", [*postings, *entries])
            elif len(postings) == len(entries) == 1 and entries[0].line.reference == reference:
                self.differing.append((postings[0], entries[0]))
                self._drop([*postings, *entries])

    def _markets(self, *, same_day: bool, recent: By = lambda _: True) -> None:
        """The bank may show one line for several markets' nets, or none if they cancel."""
        days = _index(
            self.book.values(),
            lambda i: i.line.dated if i.line.kind in _SETTLEMENT and recent(i) else None,
        )
        entries = _index(
            self.bank.values() if days else (),
            lambda i: (same_day and i.line.dated, i.line.amount) if recent(i) else None,
        )
        for dated, nets in days.items():
            for some in _selections(nets):
                if any(id(net) not in self.book for net in some):
                    continue
                if found := entries.get((same_day and dated, total(some))):
                    self._take("markets", [*some, found.pop()])
                elif not total(some) and not same_day:
                    self._take("markets", some)

    def _parts(self, by: By) -> None:
        """Entries that the bank itself marks as belonging together, against one posting."""
        if not self.book or len(self.bank) < 2:
            return
        postings = _index(self.book.values(), lambda item: item.line.content)
        for parts in _index(self.bank.values(), by).values():
            if len(parts) > 1 and (found := postings.get((parts[0].line.dated, total(parts)))):
                self._take("parts", [found.pop(), *parts])

    def _within(self, tolerance: Decimal) -> None:
        """Only where neither line has another so near."""
        for pair in [
            pair for pair in self.differing if abs(pair[0].gap + pair[1].gap) <= tolerance
        ]:
            self.differing.remove(pair)
            self.matches.append(("tolerance", list(pair)))
        runs: list[list[Unmatched]] = []
        for item in sorted(
            [*self.book.values(), *self.bank.values()], key=lambda i: i.line.content
        ):
            last = runs[-1][-1].line if runs else None
            if (
                last
                and last.dated == item.line.dated
                and item.line.amount - last.amount <= tolerance
            ):
                runs[-1].append(item)
            else:
                runs.append([item])
        for run in runs:
            if len(run) == 2 and (run[0].book is None) != (run[1].book is None):
                self._take("tolerance", run)


def _selections(nets: Sequence[Unmatched]) -> Iterator[Sequence[Unmatched]]:
    """All of them, then ever fewer down to two. Of very many, some would add up by chance."""
    for count in range(len(nets), 1, -1) if len(nets) <= _MOST_MARKETS else [len(nets)]:
        yield from combinations(nets, count)


def _index(items: Iterable[Unmatched], by: By) -> dict[Hashable, list[Unmatched]]:
    found = defaultdict(list)
    for item in items:
        if (key := by(item)) is not None:
            found[key].append(item)
    return found


def _and_amount(by: By, item: Unmatched) -> Hashable:
    key = by(item)
    return None if key is None else (key, item.line.amount)


def _words(memo: str) -> list[str]:
    """A reference is ASCII, and Chinese text runs up to it with no space."""
    return "".join(c if c.isascii() and (c.isalnum() or c in "-_") else " " for c in memo).split()
