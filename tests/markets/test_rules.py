"""Repo interest against exact fractions, and the days before a mainland-only holiday."""

import random
from datetime import date
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import polars as pl
import pytest

from projections.connect.moments import is_paid_early
from projections.day import Day
from projections.repo.interest import interest
from settlement.domain import money
from settlement.domain.standing import Standing


def test_interest_is_rounded_half_up_once():
    dice = random.Random(7)
    rows = [(Decimal("182.50"), Decimal(1), 1)]  # exactly half a fen
    for _ in range(500):
        principal, rate = Decimal(dice.randrange(10**13)) / 100, Decimal(dice.randrange(10**6))
        rows.append((principal, rate / 10**4, dice.randint(1, 1830)))
    schema = {"principal": money.AMOUNT, "rate": money.PRICE, "days": pl.Int64}
    repos = pl.DataFrame(rows, schema, orient="row")
    found = repos.select(interest(pl.col("days"), money.lit(365))).to_series()
    fen = [
        int(Fraction(p) * Fraction(rate) * days / 365 + Fraction(1, 2)) for p, rate, days in rows
    ]
    assert [int(each * 100) for each in found] == fen


@pytest.mark.parametrize(
    ("year", "early"),
    [
        # As the exchanges announced when they added these days, from 24 April 2023.
        (2023, "04-27 04-28 06-20 06-21 09-27 09-28"),
        # Hong Kong works on 16, 20 and 23 February, 4 and 5 May, 25 September, and from 2 October.
        # It is shut with the mainland on 6 April and 19 June.
        (2026, "02-12 02-13 04-29 04-30 09-23 09-24 09-29 09-30"),
    ],
)
def test_the_two_days_before_a_mainland_only_holiday_are_paid_early(year, early):
    loaded = [("connect", date(2023, month, 1), False) for month in (1, 10)]
    books = SimpleNamespace(standing=Standing(listed_days=loaded), first_day=date.max)
    day = Day(books, date(year, 1, 1))
    first = date(year, 4, 24) if year == 2023 else day.date
    days = day.trading.open_days(first, date(year, 12, 31))
    assert [f"{each:%m-%d}" for each in days if is_paid_early(day, each)] == early.split()
