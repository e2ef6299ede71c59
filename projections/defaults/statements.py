"""A default is inferred from money that did not come. The bank's statement can bear that out."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Final

from projections.day import Day
from projections.defaults.money import Posting
from settlement.domain.default import Default
from settlement.domain.money import ZERO

Line = dict[str, Any]

_AN_ADVANCE: Final = re.compile(r"垫款|垫付|垫资|透支|advance|overdraft", re.IGNORECASE)


def bears_out(
    day: Day,
    default: Default,
    lines: Sequence[Line],
    opening: Decimal,
    booked: Sequence[Posting],
) -> bool:
    """The bank had no more money than the book, and had none of it any sooner.

    Closing balances prove nothing: with or without an unrecorded top-up, they end at zero.
    """
    if not lines or lines[0]["balance"] is None:
        return False
    if lines[0]["balance"] - (lines[0]["amount"] or ZERO) > opening:
        return False
    in_time = [line for line in lines if line["time"] and day.at(line["time"]) <= default.since]
    before = [each for each in booked if each.at <= default.since]
    return not (unbooked_credits(lines, booked) or unbooked_credits(in_time, before))


def unbooked_credits(lines: Sequence[Line], booked: Sequence[Posting]) -> list[Line]:
    """Receipts that the bank shows and the day's postings lack. An advance is none."""
    # The bank may show the day's markets as one line.
    together = sum((each.amount for each in booked if each.kind == "net"), ZERO)
    receipts = Counter([together, *(each.amount for each in booked)])
    unbooked = []
    for line in lines:
        amount = line["amount"] or ZERO
        if amount > 0 and not _AN_ADVANCE.search(f"{line['memo']} {line['reference']}"):
            receipts[amount] -= 1
            if receipts[amount] < 0:
                unbooked.append(line)
    return unbooked
