"""A month of every kind of business, for one fund of each preset, with nothing planted."""

from datetime import date
from pathlib import Path

import polars as pl

from desk.desk import Desk
from desk.generator.business import EVERYTHING
from desk.generator.market import generate
from desk.generator.plan import Plan
from tests.generator.checking import assert_books_are_true, reported, stored


def test_the_books_are_true_and_no_day_has_a_break(settle, long):
    # It has a month's end, the reserve's new limit, Qingming, and Hong Kong's Easter.
    plan = Plan(days=250 if long else 21, rows=40, first=date(2026, 3, 11), business=EVERYTHING)
    truths = generate(plan, Path("files"))
    stored(settle, truths)
    with Desk.open() as desk:
        books = desk.books()
        for truth in truths:
            assert_books_are_true(books, truth)
            assert reported(books, "breaks", truth).rows() == [], truth.date
            assert set(reported(books, "status", truth)["status"]) == {"agreed"}, truth.date
            assert reported(books, "review", truth).rows() == [], truth.date
        navs = reported(books, "nav", truths[-1 if long else 3])
        defaults = reported(books, "defaults", truths[-1])
    # The generator does not amortise, so the money fund's manager gives no figure.
    assert set(navs.filter(pl.col("fund") != "000104")["verdict"]) == {"agreed"}
    assert defaults.select("fund", "state").sort("fund").rows() == [
        ("000106", "closed"),
        ("000107", "cured"),
    ]
