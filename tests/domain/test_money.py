from decimal import ROUND_HALF_UP, Decimal, localcontext
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlement.domain import money
from settlement.domain.frames import conform

amounts = st.decimals("-99999999999.99", "99999999999.99", places=2)
prices = st.one_of(*(st.decimals("-99999", "99999", places=n) for n in (1, 3, 10)))
pairs = st.lists(st.tuples(amounts, prices), min_size=1, max_size=20)
quick = settings(max_examples=40)


def by_decimal(work, places):
    with localcontext(prec=80):
        return work().quantize(Decimal(10) ** -places, ROUND_HALF_UP)


def by_polars(rows, work, places):
    table = pl.DataFrame(rows, {"a": money.AMOUNT, "b": money.PRICE}, orient="row")
    return table.select(work(pl.col("a"), pl.col("b"), places)).to_series().to_list()


@quick
@given(pairs, st.sampled_from([2, 4]))
def test_a_product_is_rounded_half_up_once(rows, places):
    expected = [by_decimal(lambda a=a, b=b: a * b, places) for a, b in rows]
    assert by_polars(rows, money.times, places) == expected


@quick
@given(pairs, st.sampled_from([2, 4]))
def test_a_quotient_is_rounded_half_up_once(rows, places):
    expected = [by_decimal(lambda a=a, b=b: a / b, places) if b else None for a, b in rows]
    assert by_polars(rows, money.divided, places) == expected
    assert [
        money.half_up(Fraction(a) / Fraction(b), places) if b else None for a, b in rows
    ] == expected


@pytest.mark.parametrize(
    ("amount", "price", "product"),
    [("2.01", "0.5", "1.01"), ("-2.01", "0.5", "-1.01"), ("12345.67", "1.25", "15432.09")],
)
def test_halves_go_away_from_zero(amount, price, product):
    assert by_polars([(Decimal(amount), Decimal(price))], money.times, 2) == [Decimal(product)]
    assert money.half_up(Decimal(amount) * Decimal(price)) == Decimal(product)


def test_text_that_would_lose_digits_is_no_number():
    texts = pl.DataFrame({"t": ["1.005", "1.500", "-.5", "1e3", "1O0", ""]})
    assert texts.select(money.parsed(pl.col("t"))).to_series().to_list() == [
        None, Decimal("1.50"), Decimal("-0.50"), None, None, None,
    ]  # fmt: skip


@quick
@given(amounts, st.lists(st.decimals("0.01", "1e9", places=2), min_size=1, max_size=9))
def test_sharing_out_loses_no_fen_and_favours_nobody_by_a_whole_one(total, weights):
    shares = money.share_out(total, weights)
    assert sum(shares) == total
    for share, weight in zip(shares, weights, strict=True):
        exact = Fraction(total) * Fraction(weight) / Fraction(sum(weights))
        assert abs(Fraction(share) - exact) < Fraction(1, 100)


@pytest.mark.parametrize("value", [1.5, Decimal("1.005"), "1.00"])
def test_a_frame_is_never_rounded_on_its_way_into_a_table(value):
    with pytest.raises(TypeError, match="round"):
        conform(pl.DataFrame({"amount": [value]}), {"amount": money.AMOUNT})
