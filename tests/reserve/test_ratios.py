"""November 2025 had 20 trading days, so 18 of them are exactly 90%."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from projections.reserve import ratios
from projections.reserve.rules import Rules
from settlement.domain.standing import Standing

NOVEMBER = [day for n in range(1, 31) if (day := date(2025, 11, n)).weekday() < 5]
TERMS = """
[custodian]
reserve_method = "differentiated"

[[fund]]
code = "000101"
terms = "equity"
from = 2025-01-01
"""


def times(market, paid, withdrawn):
    """Each list is filled up with days that had no payment, or no withdrawal."""
    return [
        f"{market},{day},{''.join(paid[n : n + 1])},{''.join(withdrawn[n : n + 1])}"
        for n, day in enumerate(NOVEMBER)
    ]


def ingest(settle, name, *lines):
    Path(name).write_text("\n".join(lines) + "\n", "utf-8")
    settle("ingest", name)


def by_market(settle, *columns):
    rows = settle("report", "reserve", "--date=2025-12-01", "--format=json").rows
    return {row["market"]: tuple(row[column] for column in columns) for row in rows}


def notices_due(settle):
    rows = settle("report", "deadlines", "--date=2025-12-01", "--format=json").rows
    return [(row["due"][:10], row["what"][-2:]) for row in rows if row["kind"] == "reserve_notice"]


def test_the_ratio_follows_the_bands_met_on_nine_days_in_ten(settle):
    markets = ("SH", "SZ", "BJ")
    ingest(settle, "terms.toml", TERMS)
    held = [f"000101,2025-11-28,reserve:{market},1.00" for market in markets]
    ingest(settle, "opening.csv", "fund,date,account,opening_balance", *held)
    buys = [f"000101,{market},2025-11,0,20000000.00" for market in markets]
    ingest(settle, "buys.csv", "fund,market,month,bond_buys,other_buys", *buys)
    header = "market,date,paid_at,withdrawn_at"
    early = times("SH", ["08:59"] * 10 + ["14:00"] * 2, ["08:00"] * 2 + ["09:00"] * 9)
    timely = times("SZ", ["09:00"] * 3 + ["11:00"] * 2, ["08:59"] * 3)
    *late, last = times("BJ", ["11:00"] * 3, [])
    ingest(settle, "times.csv", header, *early, *timely, *late)

    # 1,000,000 a day. 70% x 13% + 30% x 13% = 13%, and 70% x 15% + 30% x 16% = 15.3%.
    assert by_market(settle, "limit", "other_method_limit") == {
        "SH": ("130000.00", "150000.00"),
        "SZ": ("153000.00", "150000.00"),
        "BJ": (None, "150000.00"),
    }
    assert "2025-11-28" in by_market(settle, "unknown")["BJ"][0]
    assert notices_due(settle) == [("2025-12-03", market) for market in sorted(markets)]

    ingest(settle, "last.csv", header, last)
    ingest(settle, "ratios.csv", "market,month,date,ratio", "SH,2025-12,2025-12-01,13.9%")

    # 70% x 16% + 30% x 13% = 15.1%.
    assert by_market(settle, "limit", "method") == {
        "SH": ("139000.00", "notified ratio"),
        "SZ": ("153000.00", "differentiated: timely payment, early withdrawal"),
        "BJ": ("151000.00", "differentiated: late payment, late withdrawal"),
    }
    assert notices_due(settle) == [("2025-12-03", "BJ"), ("2025-12-03", "SZ")]


def test_a_fund_that_bought_only_bonds_needs_no_differentiated_ratio(settle):
    ingest(settle, "terms.toml", TERMS)
    ingest(settle, "opening.csv", "fund,date,account,opening_balance", "000101,2025-11-28,bank,1")
    buys = "000101,SH,2025-11,20000000.00,0"
    ingest(settle, "buys.csv", "fund,market,month,bond_buys,other_buys", buys)

    # 1,000,000 a day at 10%.
    assert by_market(settle, "limit", "other_ratio", "complete") == {
        "SH": ("100000.00", None, True)
    }


@pytest.mark.parametrize(
    ("day", "ratio"),
    [
        ("2019-11-29", "0.20"),
        ("2019-12-06", "0.18"),
        ("2022-03-31", "0.18"),
        ("2022-04-11", "0.16"),
        ("2023-10-13", "0.15"),
    ],
)
def test_the_fixed_ratio_is_that_of_its_day(day, ratio):
    rules = Rules(Standing().on(date.fromisoformat(day)))
    assert ratios.fixed(rules) == (Decimal("0.10"), Decimal(ratio), "fixed")


def test_a_margin_needs_its_markets_spread():
    rules = Rules(Standing().on(date(2026, 3, 2)))
    assert ratios.of_margin(rules, "SZ")[:2] == (Decimal("0.02"), Decimal("0.16"))
    assert "margin_bond_spread_bj" in ratios.of_margin(rules, "BJ").text
