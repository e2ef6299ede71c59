"""A default is inferred from money that did not come. The bank's statement can bear that out."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, Final

from projections.day import Day
from projections.defaults.money import Posting
from settlement.domain.default import Default
from settlement.domain.money import ZERO

_AN_ADVANCE: Final = re.compile(r"垫款|垫付|垫资|透支|advance|overdraft", re.IGNORECASE)


def bears_out(
    day: Day,
    default: Default,
    lines: Sequence[dict[str, Any]],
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
    credits = [
        line
        for line in lines
        if (line["amount"] or ZERO) > 0
        and not _AN_ADVANCE.search(f"{line['memo']} {line['reference']}")
    ]
    in_time = [line for line in credits if line["time"] and day.at(line["time"]) <= default.since]
    return _all_booked(credits, booked, day.now) and _all_booked(in_time, booked, default.since)


def _all_booked(credits: Sequence[dict[str, Any]], booked: Sequence[Posting], by: datetime) -> bool:
    known = [each for each in booked if each.at <= by]
    # The bank may show the day's markets as one line.
    together = sum((each.amount for each in known if each.kind == "net"), ZERO)
    receipts = Counter([together, *(each.amount for each in known)])
    return Counter(line["amount"] for line in credits) <= receipts
