"""What kind of mistake makes these rows of the book's into those of the other side."""

from decimal import Decimal

from projections.reconciliation.slips import is_bond_code, out_by_units, transposed
from projections.reconciliation.trades.trade import Difference, Trade, amount_gap, total


def missed(ours: tuple[Trade, ...]) -> Difference:
    return Difference("missing_at_manager", "missed", ours, ())


def not_traded(theirs: Trade) -> Difference:
    return Difference("missing_at_csdc", "no_such_trade", (), (theirs,))


def differing(ours: tuple[Trade, ...], theirs: tuple[Trade, ...]) -> Difference:
    return Difference(*_diagnose(total(ours), total(theirs)), ours, theirs)


def _diagnose(ours: Trade, theirs: Trade) -> tuple[str, str]:
    is_bond = is_bond_code(ours.security) if ours.is_bond is None else ours.is_bond
    if ours.quantity != theirs.quantity:
        if is_bond and out_by_units(ours.quantity, theirs.quantity):
            return "quantity", "bond_units"
        swapped = transposed(ours.quantity, theirs.quantity)
        return "quantity", "transposed_digits" if swapped else "wrong_quantity"
    if not (gap := amount_gap(ours, theirs)):
        return "fees", "fees"
    if is_bond and out_by_units(ours.amount, theirs.amount):
        return "amount", "bond_units"
    if theirs.accrued_interest is not None and theirs.amount == ours.other_amount:
        return "amount", "accrued_interest"
    # A bond's interest may have been added after the slip.
    typed = filter(None, (theirs.amount - gap, ours.other_amount if is_bond else None))
    swapped = any(transposed(a, a + gap) or _in_the_price(a, a + gap, ours.quantity) for a in typed)
    return "amount", "transposed_digits" if swapped else "price"


def _in_the_price(right: Decimal, wrong: Decimal, quantity: Decimal) -> bool:
    """A price has up to three decimals, and an amount is worked out from the price as typed."""
    if not quantity or (right * 1000) % quantity or (wrong * 1000) % quantity:
        return False
    return transposed(right * 10 / quantity, wrong * 10 / quantity)
