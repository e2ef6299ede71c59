"""A line that only one side has stays open until the other side has it too."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Final

from projections.day import Day
from projections.projection import carried, derived
from projections.reconciliation.bank.line import Line, Unmatched, routine
from projections.reconciliation.bank.otherwise import paid_otherwise
from projections.reconciliation.bank.passes import Match, Passes
from projections.reconciliation.bank.sides import Account, book_cash, postings, statements
from projections.reconciliation.breaks import Break, break_id
from projections.reconciliation.by_hand import ADJUSTED, closed_by_hand, has_closings, parted
from projections.reconciliation.tolerances import matching
from settlement.domain.decisions.breaks import AdjustmentApproved, MatchedRow
from settlement.domain.money import ZERO

TOLERATED: Final = "tolerated"
"""The kind of the one line that sums what an account's matches within tolerance left over."""

_UNSEEN_FOR: Final = timedelta(days=14)


@dataclass
class LineMatching:
    matches: list[Match] = field(default_factory=list)
    open: list[Unmatched] = field(default_factory=list)
    closed: list[tuple[str, Unmatched]] = field(default_factory=list)
    """By a person: each with the id of its match, or `ADJUSTED`."""


@carried("unmatched_lines", list[Unmatched](), by_fund=True)
def unmatched_lines(day: Day) -> list[Unmatched]:
    return line_matching(day).open


@derived
def line_matching(day: Day) -> LineMatching:
    items, adjustments = _items(day)
    _take_apart(day, items)
    found = LineMatching()
    oldest = day.trading.shift(day.date, -int(day.figure("late_item_days"))) if items else day.date
    for account, own in sorted(items.items()):
        left = _match(day, own, oldest, found.matches) if len(own) > 1 else own
        found.open += _without_stale(day, account, left)
    _name(found.open)
    if has_closings(day):
        _close(day, found, adjustments)
    return found


def is_break(item: Unmatched) -> bool:
    return not item.unseen and item.line.kind != TOLERATED


def as_break(day: Day, item: Unmatched) -> Break:
    book, bank = item.book, item.bank
    cause = "amount" if book and bank else "missing_at_bank" if book else "missing_in_book"
    dated = min(line.dated for line in (book, bank) if line)
    window = _window(day, item)
    return Break(
        item.id,
        item.fund,
        "cash",
        item.line.key,
        cause,
        _diagnosis(item),
        book.amount if book else ZERO,
        None,
        bank.amount if bank else ZERO,
        dated,
        "external",
        amount=item.gap,
        clear_by=day.trading.shift(dated, window) if window else None,
        about=item.line.memo or item.line.kind,
    )


def _window(day: Day, item: Unmatched) -> int:
    """For how many trading days the other side may yet show the line."""
    if item.by_hand or (item.book and item.bank):
        return 0
    window = matching(day, item.fund).cash_window
    if item.book and item.book.kind == "registrar" and item.book.amount > 0:
        return max(window, int(day.figure("registrar_late_days")))
    return window


def _diagnosis(item: Unmatched) -> str:
    if item.book and item.bank:
        return "paid_otherwise"
    if item.bank:
        return routine(item.bank.memo, item.bank.amount) or "unknown_entry"
    return "registrar_late" if item.line.kind == "registrar" else "not_at_bank"


def _items(day: Day) -> tuple[dict[Account, list[Unmatched]], list[Unmatched]]:
    """All that could match today, oldest first; and apart from those, the day's adjustments."""
    items: dict[Account, list[Unmatched]] = defaultdict(list)
    adjustments: list[Unmatched] = []
    adjusted = {made.decision.break_id for made in day.decisions(AdjustmentApproved)}
    for item in unmatched_lines.before(day):
        items[item.fund, item.account].append(replace(item))
    for account, lines in postings(day).items():
        unseen = account not in statements(day)
        for line in sorted(lines):
            posting = Unmatched(*account, line, None, unseen=unseen)
            (adjustments if line.reference in adjusted else items[account]).append(posting)
    for account, statement in statements(day).items():
        if account[0] in day.standing.opened and statement.entries:
            items[account] += [Unmatched(*account, None, line) for line in statement.entries]
    return items, adjustments


def _take_apart(day: Day, items: dict[Account, list[Unmatched]]) -> None:
    """Marks the lines that a person has unmatched, if all of them are still there."""
    for fund, rows in parted(day, "cash"):
        own = [i for (code, _), each in items.items() if code == fund for i in each]
        chosen: dict[int, Unmatched] = {}
        for row in rows:
            found = (i for i in own if not i.by_hand and id(i) not in chosen and _is(i, row))
            if item := next(found, None):
                chosen[id(item)] = item
        if len(chosen) == len(rows):
            for item in chosen.values():
                item.by_hand, item.unseen = True, False


def _is(item: Unmatched, row: MatchedRow) -> bool:
    line = item.book if row.party == "book" else item.bank
    return line is not None and (line.key, *line.content) == (row.key, row.dated, row.amount)


def _match(day: Day, items: list[Unmatched], oldest: date, made: list[Match]) -> list[Unmatched]:
    fund, account = items[0].fund, items[0].account
    aside = [item for item in items if _is_set_aside(item)]
    offered = [half for item in items if not _is_set_aside(item) for half in _halves(item)]
    passes = Passes(offered)
    passes.run(oldest, matching(day, fund).cash_tolerance)
    made += passes.matches
    pairs = [
        Unmatched(fund, account, posting.book, entry.bank, posting.id or entry.id)
        for posting, entry in passes.differing
    ]
    alone = [*passes.book.values(), *passes.bank.values()]
    left = [*aside, *pairs, *paid_otherwise(alone, day.figure("paid_otherwise_within"))]
    if rest := sum(i.gap for rule, each in passes.matches if rule == "tolerance" for i in each):
        rest += sum(item.gap for item in aside if item.line.kind == TOLERATED)
        left = [item for item in left if item.line.kind != TOLERATED]
        left.append(Unmatched(fund, account, None, Line(day.date, Decimal(rest), "", TOLERATED)))
    return left


def _is_set_aside(item: Unmatched) -> bool:
    return item.by_hand or item.line.kind == TOLERATED


def _halves(item: Unmatched) -> list[Unmatched]:
    """A payment that differed may yet be made up by a further part."""
    if item.book and item.bank:
        return [replace(item, bank=None), replace(item, book=None, id="")]
    return [item]


def _without_stale(day: Day, account: Account, left: list[Unmatched]) -> list[Unmatched]:
    """The next statement's balance tells whether unseen postings were on the missing one."""
    unseen = [item for item in left if item.unseen]
    if not unseen:
        return left
    if account not in statements(day):
        return [i for i in left if not i.unseen or day.date - i.line.dated <= _UNSEEN_FOR]
    gap = statements(day)[account].closing - book_cash(day).get(account, ZERO)
    if gap != sum(item.gap for item in left) or not sum(item.gap for item in unseen):
        return [item for item in left if not item.unseen]
    return [replace(item, unseen=False) for item in left]


def _name(items: list[Unmatched]) -> None:
    """Gives an id to each that has none. Like lines of one day are told apart by their number."""
    taken = {item.id for item in items}
    counts: Counter[tuple[str, str, date]] = Counter()
    for item in items:
        while not item.id:
            named = item.fund, item.line.key, item.line.dated
            counts[named] += 1
            name = break_id(item.fund, "cash", item.line.key, item.line.dated, str(counts[named]))
            item.id = "" if name in taken else name


def _close(day: Day, found: LineMatching, adjustments: list[Unmatched]) -> None:
    """An adjustment's posting stands for its line. With none, the bank must show it."""
    closed = closed_by_hand(day, {i.id: as_break(day, i) for i in found.open if is_break(i)})
    found.closed = [(closed[item.id], item) for item in found.open if item.id in closed]
    found.open = [item for item in found.open if item.id not in closed]
    of_balances = {
        made.decision.break_id
        for made in day.decisions(AdjustmentApproved)
        if made.decision.figures.cause == "balance"
    }
    for posting in adjustments:
        if closed.get(posting.line.reference) == ADJUSTED:
            found.closed.append((ADJUSTED, posting))
        elif posting.line.reference not in of_balances:
            found.open.append(posting)
    _name(found.open)
