from datetime import date
from decimal import Decimal
from itertools import permutations

from projections.reconciliation.bank.line import Line, Unmatched
from projections.reconciliation.bank.passes import Passes

DAY = date(2026, 3, 3)


def test_a_net_inside_a_joint_line_does_not_take_the_line_of_an_equal_payment():
    booked = [(-1_100, "net", "SZ"), (3_300, "net", "SH"), (-1_100, "interbank", "IB")]
    for order in permutations(booked):
        postings = [Line(DAY, Decimal(amount), "", kind, market) for amount, kind, market in order]
        entries = [Line(DAY, Decimal(amount), f"B{amount}") for amount in (2_200, -1_100)]
        passes = Passes(
            [
                *(Unmatched("000101", "bank", line, None) for line in postings),
                *(Unmatched("000101", "bank", None, line) for line in entries),
            ]
        )
        passes.run(DAY, Decimal(0))
        assert (passes.book, passes.bank) == ({}, {})
