"""Rules that hold for any figures."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from projections.money_funds.holders import with_income
from projections.money_funds.published import seven_day_yield
from projections.valuation.amortising import effective_rate
from projections.valuation.coupons import accrued_by_terms
from settlement.domain.frames import frame
from settlement.domain.money import AMOUNT, half_up
from settlement.domain.tables.securities import SECURITIES


def fen(low, high):
    return st.integers(low, high).map(lambda n: Decimal(n) / 100)


@settings(max_examples=60)
@given(st.lists(fen(1, 10**13), min_size=1, max_size=12), fen(-(10**9), 10**10))
def test_holders_get_all_the_income_and_each_within_a_fen_of_their_part(held, income):
    columns = {"fund": str, "share_class": str, "holder": str, "shares": AMOUNT, "to_share": AMOUNT}
    same = {"fund": "F", "share_class": "A", "to_share": income}
    holders = frame((same | {"holder": str(n), "shares": it} for n, it in enumerate(held)), columns)
    paid = with_income(holders).select("shares", "income").rows()
    assert sum(amount for _, amount in paid) == income
    assert all(abs(got - income * shares / sum(held)) < Decimal("0.01") for shares, got in paid)


@settings(max_examples=60)
@given(fen(5000, 12000), fen(0, 800), st.integers(1, 397))
def test_the_effective_rate_takes_any_price_to_par(price, coupon, days):
    rate = effective_rate(price, coupon, days)
    for _ in range(days):
        price += price * rate - coupon / 365
    assert half_up(price, 8) == 100


@pytest.mark.parametrize(
    ("security", "day", "last_open", "accrued"),
    [
        # 3.66% twice a year, from 15 March and 15 September. That half has 182 days in 2023/24.
        ("1.IB", "2024-03-01", None, "1.69928571"),  # 1.83 x 169 / 182
        ("1.SH", "2024-03-01", None, "1.68460274"),  # 3.66 x 168 / 365
        ("1.IB", "2024-03-14", None, "1.83"),
        ("1.IB", "2024-03-15", None, "0.00994565"),  # 1.83 / 184
        # A coupon of Sunday has not been paid: 1.83, and 1.83 / 181.
        ("1.IB", "2024-09-15", "2024-09-13", "1.84011050"),
        ("1.IB", "2026-03-20", None, "1.83"),  # nothing accrues after the maturity
    ],
)
def test_accrued_interest(security, day, last_open, accrued):
    terms = {"maturity": date(2026, 3, 15), "coupon_rate": Decimal("3.66"), "coupons_per_year": 2}
    bonds = frame([{"security": security, **terms}], SECURITIES.columns)
    dates = [date.fromisoformat(each) for each in (day, last_open) if each]
    assert half_up(accrued_by_terms(bonds, *dates).item(), 8) == Decimal(accrued)


def test_a_yield_needs_every_one_of_its_days():
    assert seven_day_yield([Decimal(1)] * 3) == Decimal("3.717")  # 1.0001 ** 365
    assert seven_day_yield([Decimal(1)] * 6 + [None]) is None


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("security,type,issuer\n600000.SH,stok,x", "'stok' is not one of stock"),
        ("security,type,issuer\n600000.SH,stock,x\n600000.SH,stock,y", "is given twice"),
        ("security,type,issuer,coupons_per_year\n143001.SH,abs,x,5", "'5' is not one of 1, 2"),
        ("date,currency,central_parity\n2026-03-02,HKD,91.23", "is not the yuan for one unit"),
        ("fund,share_class,date,holder,shares\n1,A,2026-03-02,H1,-5", "is negative"),
        ("fund,share_class,base_date,per_share\n1,A,2026-03-02,0", "is not above zero"),
    ],
)
def test_a_bad_table_is_refused(settle, table, complaint):
    Path("table.csv").write_text(table + "\n", "utf-8")
    assert complaint in settle("inspect", "table.csv", status=2).said
