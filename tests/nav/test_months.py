"""A month of each preset, against the independent model."""

from collections import defaultdict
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
from tests.nav.model import Amortised, Bond, Deposit, HeldFund, HeldMoneyFund, Month, Share, files
from tests.scenarios.story import write_files

OWN_FUND = partial(
    HeldFund, code="110011.OF", manager="示例基金公司", custodian="另一银行", free_of="management"
)
FUND_IN_CUSTODY = partial(
    HeldFund, code="260108.OF", manager="另一公司", custodian="示例托管银行", free_of="custody"
)
NCD = partial(Amortised, code="112600001.IB", kind="ncd", coupon="0", cost="29880000.00")
POLICY_BOND = partial(
    Amortised, code="230206.IB", kind="policy_bank_bond", coupon="2.61", cost="30075000.00"
)

MONTHS = {
    # Across 29 February, which has its fees and no interest on the exchange.
    date(2024, 2, 22): [
        ("hybrid", {"A": ("0.6", "0.15"), "C": ("0.6", "0.15", "0.4")}, [Share, Bond]),
        (
            "money-market",
            {"A": ("0.18", "0.05", "0.25"), "B": ("0.18", "0.05", "0.01")},
            [NCD, POLICY_BOND, Deposit],
        ),
    ],
    # Across a year end, and its holiday.
    date(2025, 12, 18): [
        ("equity", {"A": ("1.2", "0.2"), "C": ("1.2", "0.2", "0.5")}, [Share]),
        ("bond-index", {"A": ("0.15", "0.05")}, [Bond, Deposit], 'management_fee = "0.0015"'),
        (
            "fund-of-funds",
            {"A": ("1.0", "0.2"), "Y": ("0.5", "0.1")},
            [OWN_FUND, FUND_IN_CUSTODY, HeldMoneyFund],
        ),
    ],
}


@pytest.mark.parametrize("opened", MONTHS, ids=str)
def test_a_month_is_what_the_model_makes_of_it(opened, settle):
    months = [Month(opened, f"00010{n}", *each) for n, each in enumerate(MONTHS[opened], 1)]
    write_files(files(months), Path.cwd())
    settle("ingest", ".")
    navs, fees, gains, incomes = (defaultdict(dict) for _ in range(4))
    with Desk.open() as desk:
        books = Books(desk.store.facts())
        for n in range(1, 33):
            day = books.day(opened + timedelta(n))
            for row in report_named("fees").rows(day).to_dicts():
                fees[row["fund"]][day.date, row["share_class"], row["fee"]] = row["amount"]
            for row in report_named("yield").rows(day).to_dicts():
                of_class = incomes[row["fund"]].setdefault(row["share_class"], {})
                of_class[day.date] = row["own_income_per_10k"]
            if day.is_trading:
                for it in (found := reviews(day)):
                    navs[it.fund][day.date, it.share_class] = it.net_assets, it.unit_nav
                for row in report_named("gains").rows(day).to_dicts():
                    gains[row["fund"]][day.date] = row["realised"]
                assert {it.verdict for it in found} == {"agreed"}, found
                assert positions(day)["value"].sum() == sum(it.net_assets for it in found)
    for month in months:
        assert fees[month.fund] == month.fees
        assert navs[month.fund] == month.navs
        assert gains[month.fund] == month.gains
        assert incomes[month.fund] == month.incomes
        assert all(Decimal("0.1") < it < 1 for of in month.incomes.values() for it in of.values())
