"""A month of each preset, against the independent model."""

from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

import pytest

from desk.desk import Desk
from projections.books import Books
from projections.nav.review import reviews
from projections.report import report_named
from projections.valuation.positions import positions
from tests.nav import model
from tests.nav.model import Amortised, Bond, Deposit, HeldFund, HeldMoneyFund, Month, Share
from tests.scenarios.story import write_files

MONTHS = {
    # Across 29 February, which has its fees and no interest on the exchange.
    "hybrid": (
        date(2024, 2, 22),
        {"A": ("0.6", "0.15"), "C": ("0.6", "0.15", "0.4")},
        [Share, Bond],
    ),
    # Across a year end, and its holiday.
    "equity": (date(2025, 12, 18), {"A": ("1.2", "0.2"), "C": ("1.2", "0.2", "0.5")}, [Share]),
    "bond-index": (
        date(2026, 3, 5),
        {"A": ("0.15", "0.05")},
        [Bond, Deposit],
        'management_fee = "0.0015"',
    ),
    "fund-of-funds": (
        date(2026, 3, 5),
        {"A": ("1.0", "0.2"), "Y": ("0.5", "0.1")},
        [
            partial(
                HeldFund,
                code="110011.OF",
                manager="示例基金公司",
                custodian="",
                free_of="management",
            ),
            partial(
                HeldFund,
                code="260108.OF",
                manager="另一公司",
                custodian="示例托管银行",
                free_of="custody",
            ),
            HeldMoneyFund,
        ],
    ),
    "money-market": (
        date(2026, 3, 5),
        {"A": ("0.18", "0.05", "0.25"), "B": ("0.18", "0.05", "0.01")},
        [
            partial(Amortised, code="112600001.IB", kind="ncd", coupon="0", cost="29880000.00"),
            partial(
                Amortised,
                code="230206.IB",
                kind="policy_bank_bond",
                coupon="2.61",
                cost="30075000.00",
            ),
            Deposit,
        ],
    ),
}


@pytest.mark.parametrize("preset", MONTHS)
def test_a_month_is_what_the_model_makes_of_it(preset, settle):
    month = Month(preset, *MONTHS[preset])
    write_files(month.files(), Path.cwd())
    settle("ingest", ".")
    navs, fees, gains, incomes = {}, {}, {}, {}
    with Desk.open() as desk:
        books = Books(desk.store.facts())
        for n in range(1, 33):
            day = books.day(month.opened + timedelta(n))
            for row in report_named("fees").rows(day).to_dicts():
                fees[day.date, row["share_class"], row["fee"]] = row["amount"]
            for row in report_named("yield").rows(day).filter(fund=model.FUND).to_dicts():
                incomes.setdefault(row["share_class"], {})[day.date] = row["own_income_per_10k"]
            if day.is_trading:
                found = reviews(day)
                navs |= {(day.date, it.share_class): (it.net_assets, it.unit_nav) for it in found}
                for realised in report_named("gains").rows(day)["realised"]:
                    gains[day.date] = realised
                assert {it.verdict for it in found} == {"agreed"}, found
                assert positions(day)["value"].sum() == sum(it.net_assets for it in found)
    assert fees == month.fees
    assert navs == month.navs
    assert gains == month.gains
    assert incomes == month.incomes
    assert all(Decimal("0.1") < it < 1 for days in incomes.values() for it in days.values())
