from datetime import date, time
from decimal import Decimal
from pathlib import Path

from desk.desk import Desk
from projections.prices import prices


def test_a_price_is_stale_only_if_none_came_for_its_market(short):
    Path("more.csv").write_text(
        "date,security,close,valuation\n2025-12-31,000001.SZ,12.00,\n2026-03-06,019666.SH,99.00,\n"
    )
    short("ingest", "more.csv")
    columns = ("security", "close", "close_date", "valuation", "valuation_date", "stale")
    thursday, friday = date(2026, 3, 5), date(2026, 3, 6)
    with Desk.open() as desk:
        books = desk.books()
        assert prices(books.day(date(2026, 3, 7))).select(columns).rows() == [
            ("000001.SZ", 12, date(2025, 12, 31), None, None, True),
            ("019666.SH", 99, friday, Decimal("100.5"), thursday, False),
            ("019667.SH", 101, thursday, Decimal("100.2"), thursday, False),
        ]
        before_the_close = prices(books.day(friday, time(10))).filter(security="019666.SH")
        assert before_the_close.select("close", "stale").row(0) == (100, False)
        assert prices(books.day(date(2026, 3, 9)))["stale"].all()
