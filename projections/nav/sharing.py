"""What the classes of a fund earn together is shared by their net assets, with no fen lost."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from projections.nav.book import ClassBook
from projections.nav.totals import Totals
from settlement.domain.money import ZERO, half_up, share_out
from settlement.domain.terms.valuation import Fee


def shared(
    total: Decimal, weights: Mapping[str, Decimal], classes: Mapping[str, ClassBook]
) -> dict[str, Decimal]:
    """Among the classes that have holders: by these weights or, lacking any, by their shares."""
    live = [name for name, each in classes.items() if each.shares > 0] or list(classes)[:1]
    parts = [total]
    if len(live) > 1:
        by = [max(weights.get(name, ZERO), ZERO) for name in live]
        parts = share_out(total, by if any(by) else [classes[name].shares for name in live])
    return dict.fromkeys(classes, ZERO) | dict(zip(live, parts, strict=True))


def valued(
    classes: Mapping[str, ClassBook], net_assets: Mapping[str, Decimal], totals: Totals
) -> dict[str, ClassBook]:
    """The classes at these net assets, each with its part of the holdings that bear no fee."""
    whole = Fraction(sum(net_assets.values(), ZERO))
    free: dict[Fee, Decimal] = {"management": totals.same_manager, "custody": totals.same_custodian}
    return {
        name: replace(
            each,
            net_assets=net_assets[name],
            flows=ZERO,
            fees=ZERO,
            outside_fee={
                fee: half_up(Fraction(held) * Fraction(net_assets[name]) / whole)
                for fee, held in free.items()
                if held and whole > 0
            },
        )
        for name, each in classes.items()
    }
