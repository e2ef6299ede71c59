"""Figures that a money fund and a data vendor have published."""

import csv
from datetime import date
from decimal import Decimal
from itertools import groupby
from pathlib import Path

from projections.valuation.coupons import accrued_by_terms
from settlement.domain.frames import frame
from settlement.domain.money import half_up
from settlement.domain.tables.securities import SECURITIES


def figures(shared, name):
    with (shared / "samples" / "figures" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_seven_day_yield(shared, settle):
    days = figures(shared, "mmf_yuebao_2013_2014.csv")
    lines = (f"000198,A,{day['date']},{day['income_per_10k']}\n" for day in days)
    Path("income.csv").write_text("fund,share_class,date,income_per_10k\n" + "".join(lines))
    settle("ingest", "income.csv")
    span = ("--from", days[0]["date"], "--to", days[-1]["date"])
    found = [row["yield_7d"] for row in settle("report", "yield", *span, "--format=json").rows]
    assert found[:6] == [None] * 6
    assert len(found[6:]) == 421
    assert list(map(Decimal, found[6:])) == [Decimal(day["yield_7d_pct"]) for day in days[6:]]


def test_every_accrued_interest_but_a_leap_days(shared):
    """The vendor treats 29 February itself in two ways."""
    rows = [
        r for r in figures(shared, "cb_accrued_interest.csv") if r["trade_date"] != "2024-02-29"
    ]
    assert len(rows) == 770
    rows.sort(key=lambda row: row["trade_date"])
    for day, found in groupby(rows, key=lambda row: row["trade_date"]):
        quoted = list(found)
        bonds = (
            {
                "security": row["code"],
                "interest_start": date.fromisoformat(row["interest_start"]),
                "coupon_rate": Decimal(row["coupon_pct"]),
            }
            for row in quoted
        )
        accrued = accrued_by_terms(frame(bonds, SECURITIES.columns), date.fromisoformat(day))
        assert list(accrued) == [half_up(Decimal(row["accrued_per_100"]), 10) for row in quoted]
