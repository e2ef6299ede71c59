"""Two lists of trades, with no ledger around them."""

from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from projections.reconciliation.trades import comparison
from projections.reconciliation.trades.screen import screened
from projections.reconciliation.trades.sides import OURS, THEIRS
from settlement.domain.frames import frame
from settlement.domain.terms.reconciliation import Matching

DAY = SimpleNamespace(date=date(2026, 3, 2))
_FIGURES = ("fees", "other_amount", "accrued_interest", "commission")


def trades(text, columns):
    """`100 1000.00 fees=0.50; 200 2000.00 side=sell`"""
    rows = []
    for words in (line.split() for line in text.split(";") if line.strip()):
        row = {"fund": "A", "security": "600000.SH", "side": "buy"}
        row |= {"quantity": Decimal(words[0]), "amount": Decimal(words[1])}
        row |= {k: Decimal(v) if k in _FIGURES else v for k, v in (w.split("=") for w in words[2:])}
        rows.append({**row, "is_bond": row["security"].startswith("019")})
    return frame(rows, columns)


def paired(ours, theirs, tolerance="0"):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(comparison, "without_other_business", lambda _, rows: rows)
        patch.setattr(comparison, "matching", lambda *_: Matching(trade_tolerance=tolerance))
        pairing = comparison.compare(DAY, *screened(trades(ours, OURS), trades(theirs, THEIRS)))
    pairing.find_misplaced({"A": "one", "B": "one", "C": "another"}.get)
    return pairing


def differences(ours, theirs, tolerance="0"):
    return paired(ours, theirs, tolerance).finish()


def diagnosed(ours, theirs, tolerance="0"):
    return sorted(each.diagnosis for each in differences(ours, theirs, tolerance))


BOND = "security=019666.SH"


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("100 1000; 200 2002", "200 2002; 100 1000"),
        ("100 1000; 200 2002; 400 4012", "700 7014"),
        ("100 1000; 200 2002; 300 3006; 400 4012", "300 3002; 700 7018"),
        ("100 1000; 300 3006; 200 2002; 400 4012", "700 7018; 300 3002"),  # worked side by side
        ("700 7014", "100 1000; 600 6014"),
        ("100 1000 reference=1; 200 2002 reference=2", "300 3002 reference=1"),
        (
            "100 1000 reference=1; 200 2002 reference=2",
            "200 2002 reference=X; 100 1000 reference=Y",
        ),
        ("100 1000 fees=0.06", "100 1000"),
        ("100 1000 fees=0.06; 100 1001 fees=0.07", "200 2001 fees=0.13"),
        ("100 1000 fees=0.06", "100 1000 fees=5.06 commission=5"),
        (f"10 1015 other_amount=1000 {BOND}", f"10 1000 {BOND}"),
        (f"10 1015 other_amount=1000 {BOND}", f"10 1000 accrued_interest=15 {BOND}"),
        (f"10 1015 other_amount=1000 {BOND}", f"10 1015 accrued_interest=15 {BOND}"),
    ],
)
def test_these_agree(ours, theirs):
    assert diagnosed(ours, theirs) == []


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ("100 1000; 200 2002", "", "missed"),
        ("100 1000; 100 1000", "100 1000", "missed"),
        ("100 1000; 200 2002; 500 5030", "300 3002", "missed"),
        ("", "100 1000", "no_such_trade"),
        ("100 1000", "100 1000; 100 1000", "duplicated"),
        ("100 1000; 200 2002", "300 3002; 300 3002", "duplicated"),
        ("100 1000; 200 2002", "300 3002 side=sell", "wrong_side"),
        ("100 1000", "100 1000 fund=B", "wrong_fund"),
        ("100 1000", "100 1000 fund=C", "missed no_such_trade"),
        ("100 1000", "100 1000 security=600009.SH", "wrong_code"),
        ("100 1000", "200 2000; 100 1000 security=600009.SH", "no_such_trade wrong_quantity"),
        ("100 1000; 200 2200", "300 3300; 100 1000 security=600009.SH", "no_such_trade price"),
        ("1200 8400", "2100 14700", "transposed_digits"),
        ("100 1290", "100 1920", "transposed_digits"),
        ("300 3702", "300 3972", "transposed_digits"),  # a price of 12.34 as 13.24
        (f"10 1077 other_amount=1020 {BOND}", f"10 1257 {BOND}", "transposed_digits"),  # 1,200 + 57
        ("100 1000", "500 5000", "wrong_quantity"),
        ("100 1000", "1000 10000", "wrong_quantity"),
        (f"100 10150 {BOND}", f"10000 10150 {BOND}", "bond_units"),
        ("100 1000", "100 1002", "price"),
        ("100 1000 fees=0.06", "100 1000 fees=0.07", "fees"),
        ("100 1000 fees=1; 100 1000 fees=1", "100 1000 fees=1; 100 1000 fees=2", "fees"),
        (
            f"10 1015 other_amount=1000 {BOND}",
            f"10 1000 accrued_interest=14 {BOND}",
            "accrued_interest",
        ),
    ],
)
def test_each_mistake_is_one_difference(ours, theirs, expected):
    assert diagnosed(ours, theirs) == expected.split()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("100 1000; 500 5000", "200 2000; 400 4000"),
        ("100 1000; 500 5000", "100 1007; 500 4993"),
        ("100 1000 fees=1; 500 5000 fees=5", "100 1000 fees=2; 500 5000 fees=4"),
        (
            "100 1000 reference=1; 200 2000 reference=2",
            "200 2000 reference=1; 100 1000 reference=2",
        ),
        ("30 300; 40 400; 100 1000; 500 5000", "70 700; 200 2000; 400 4000"),
    ],
)
def test_equal_and_opposite_errors_are_both_reported(ours, theirs):
    assert len(diagnosed(ours, theirs)) == 2


def test_a_tolerance_covers_amounts_and_never_quantities():
    assert diagnosed("100 1000; 200 2002", "300 3002.05", tolerance="0.05") == []
    assert diagnosed("100 1000", "100 1000.06", tolerance="0.05") == ["price"]
    assert diagnosed("100 1000", "101 1000", tolerance="5") == ["wrong_quantity"]


def test_hundreds_of_fills_in_any_order_agree_with_their_orders():
    fills = "; ".join(f"100 {1000 + n}" for n in range(300))
    odd, even = (sum(1000 + n for n in range(start, 300, 2)) for start in (0, 1))
    assert diagnosed(fills, f"15000 {odd}; 15000 {even}") == []
    assert diagnosed(fills, f"15000 {odd}; 15000 {even + 1}") == ["price"]


def test_one_wrong_order_among_hundreds_takes_only_its_own_fills():
    amounts = [1000 + n * n % 7 for n in range(900)]
    fills = "; ".join(f"100 {amount} reference={n}" for n, amount in enumerate(amounts))
    orders = (sum(amounts[n : n + 3]) + 50 * (n == 450) for n in range(0, 900, 3))
    (found,) = differences(fills, "; ".join(f"300 {amount}" for amount in orders))
    assert (found.diagnosis, [fill.reference for fill in found.ours]) == (
        "price",
        ["450", "451", "452"],
    )


ROWS = st.lists(
    st.tuples(st.integers(1, 3), st.integers(1, 3), st.sampled_from(["buy", "sell"])), max_size=5
)


@settings(max_examples=40)
@given(ROWS, ROWS)
def test_no_row_is_lost_or_used_twice(ours, theirs):
    """Whatever is matched, the differences must carry the whole gap between the two lists."""

    def text(rows):
        return "; ".join(f"{lots * 100} {lots * price} side={side}" for lots, price, side in rows)

    found = differences(text(ours), text(theirs))
    for side in ("buy", "sell"):
        gap = sum(n * p for n, p, s in ours if s == side) - sum(
            n * p for n, p, s in theirs if s == side
        )
        own = sum(t.amount for each in found for t in each.ours if t.side == side)
        assert own - sum(t.amount for each in found for t in each.theirs if t.side == side) == gap


def test_too_many_fills_to_search_match_by_their_totals():
    """No fills of 100 make an order of 650. Thirteen make 1,300 for 13,000, as the orders do."""
    fills = ";".join(["100 1000"] * 13)
    pairing = paired(fills, "650 6400; 650 6600")
    assert [(rule, len(a), len(b)) for rule, a, b in pairing.matches] == [("totals", 13, 2)]
    assert pairing.finish() == []
    assert differences(fills, "650 6400; 650 6601")
