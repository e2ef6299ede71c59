"""One account's postings against its statement."""

import sys
from datetime import date
from decimal import Decimal

import pytest

from projections.reconciliation.bank.line import Line, Unmatched, routine
from projections.reconciliation.bank.otherwise import paid_otherwise
from projections.reconciliation.bank.passes import Passes


def line(text):
    """`-100 reference=I1 day=3`"""
    amount, *words = text.split()
    given = dict(word.split("=") for word in words)
    dated = date(2026, 3, int(given.pop("day", 20)))
    return Line(dated, Decimal(amount), given.pop("reference", ""), **given)


def matched(book, bank, tolerance="0"):
    postings = [Unmatched("A", "bank", line(each), None) for each in book.split(";") if each]
    entries = [Unmatched("A", "bank", None, line(each)) for each in bank.split(";") if each]
    passes = Passes([*postings, *entries])
    passes.run(date(2026, 3, 6), Decimal(tolerance))
    return passes


@pytest.mark.parametrize(
    ("book", "bank", "rules", "left"),
    [
        ("-100 reference=I1", "-100 reference=I1", "reference", 0),
        ("-100 reference=I1", "-100 reference=B9 memo=付款I1号", "reference", 0),
        ("-100 reference=I1", "-100 reference=B9", "content", 0),
        ("-100; -100", "-100", "content", 1),
        ("-100 kind=net; 30 kind=net", "-70", "markets", 0),
        ("-100 kind=net; -5 kind=net; 30 kind=net", "-105; 30", "content markets", 0),
        ("-100 kind=net; 100 kind=net", "", "markets", 0),
        ("-100 kind=net; 40 kind=advance", "-60", "markets", 0),
        ("-100 reference=I1", "-60 reference=I1; -40 reference=I1", "parts", 0),
        ("-100", "-60 memo=赎回款; -40 memo=赎回款", "parts", 0),
        ("-100 day=19", "-100", "late", 0),
        ("-100 day=5", "-100", "", 2),
        ("-100 day=5 reference=I1", "-100 reference=I1", "reference", 0),
        # Sums alone are no match.
        ("-100", "-60 memo=甲; -40 memo=乙", "", 3),
        ("-100 kind=net; 30 kind=registrar", "-70", "", 3),
        ("-100", "100", "", 2),
    ],
)
def test_each_pass(book, bank, rules, left):
    passes = matched(book, bank)
    assert [rule for rule, _ in passes.matches] == rules.split()
    assert len(passes.book) + len(passes.bank) == left


SH, SZ = "kind=net market=SH", "kind=net market=SZ"


@pytest.mark.parametrize(
    ("book", "bank", "gaps"),
    [
        (f"-100 {SH}", "-99", [1]),
        (f"-100 {SH}", "-40 memo=清算款; -7", [-7, 60]),
        (f"-100 {SH}; -500 {SZ}", "-99; -502", [-2, 1]),
        (f"-100 {SH}; -500 {SZ}", "-599", [1]),
        (f"-1 {SH}; -500 {SZ}", "-502", [-1]),
        (f"-100 {SH}; -500 {SZ}", "-99 memo=清算款", [1, 500]),
        # Too far off, another day's, the bank's own, no net, one of two, or paid in parts.
        (f"-100 {SH}", "-40", [-40, 100]),
        (f"-100 {SH}", "-99 day=19", [-99, 100]),
        (f"-100 {SH}", "-99 memo=手续费", [-99, 100]),
        ("-100 kind=registrar", "-99", [-99, 100]),
        (f"-100 {SH}", "-99; -101", [-101, -99, 100]),
        (f"-100 {SH}", "-99; -1", [-99, -1, 100]),
    ],
)
def test_a_net_paid_with_another_amount_is_one_difference(book, bank, gaps):
    passes = matched(book, bank)
    left = paid_otherwise([*passes.book.values(), *passes.bank.values()], Decimal("0.1"))
    assert sorted(item.gap for item in left) == gaps


def test_a_reference_outranks_an_equal_amount():
    passes = matched("-100 reference=I1; -90 reference=I2", "-90 reference=I1")
    ((posting, entry),) = passes.differing
    assert (posting.line.amount, entry.line.amount, passes.matches) == (-100, -90, [])


def test_a_tolerance_matches_only_where_there_is_no_doubt():
    assert [rule for rule, _ in matched("-100", "-100.03", "0.05").matches] == ["tolerance"]
    assert matched("-100", "-100.06", "0.05").matches == []
    assert matched("-100", "-100.03; -99.98", "0.05").matches == []


def test_equal_amounts_take_steps_in_proportion_to_their_number():
    def steps(count):
        taken = []
        sys.setprofile(lambda *_: taken.append(None))
        try:
            passes = matched("-100;" * count, "-100;" * (count + 1))
        finally:
            sys.setprofile(None)
        assert (len(passes.matches), len(passes.bank)) == (count, 1)
        return len(taken)

    assert steps(1000) <= 10.5 * steps(100)


@pytest.mark.parametrize(
    ("memo", "amount", "kind"),
    [
        ("结息", 1, "bank_interest"),
        ("账户维护费", -1, "bank_charge"),
        ("手续费", 1, None),
        ("备付金利息", 1, None),
        ("债券利息", 1, None),
        ("销售服务费", -1, None),
        ("管理费", -1, None),
    ],
)
def test_only_the_banks_own_lines_are_routine(memo, amount, kind):
    assert routine(memo, Decimal(amount)) == kind
