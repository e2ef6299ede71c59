import re
from datetime import date

import pytest

from settlement.domain.calendar import UnknownCalendar
from settlement.domain.standing import Standing

SHIPPED = Standing()


def with_closed(*days):
    return Standing(listed_days=[("trading", date.fromisoformat(day), False) for day in days])


def test_the_three_calendars_differ():
    eve, make_up, easter = date(2024, 2, 9), date(2024, 2, 18), date(2026, 4, 3)
    assert [SHIPPED.working.is_open(day) for day in (eve, make_up)] == [True, True]
    assert [SHIPPED.trading.is_open(day) for day in (eve, make_up, easter)] == [False, False, True]
    assert not SHIPPED.connect.is_open(easter)


def test_counting_crosses_the_spring_festival():
    assert SHIPPED.trading.shift(date(2026, 2, 13), 1) == date(2026, 2, 24)
    assert SHIPPED.trading.shift(date(2026, 2, 24), -1) == date(2026, 2, 13)
    assert SHIPPED.trading.count(date(2026, 1, 31), date(2026, 2, 28)) == 14


def test_2027_is_provisional_and_2028_unknown():
    assert SHIPPED.trading.shift(date(2026, 12, 31), 1) == date(2027, 1, 4)
    assert SHIPPED.trading.is_provisional(date(2027, 1, 4))
    with pytest.raises(UnknownCalendar, match="2028"):
        SHIPPED.trading.shift(date(2027, 12, 31), 1)


def test_a_loaded_year_is_known_and_replaces_a_provisional_one():
    trading = with_closed(
        "2028-01-01", "2028-01-03", "2028-10-01", "2027-01-01", "2027-10-01"
    ).trading
    assert trading.shift(date(2027, 12, 31), 1) == date(2028, 1, 4)
    assert trading.is_open(date(2027, 6, 9))
    assert not trading.is_provisional(date(2027, 6, 9))


def test_one_closure_does_not_make_its_year_known():
    standing = with_closed("2026-03-03", "2028-03-01")
    assert standing.trading.shift(date(2026, 3, 2), 1) == date(2026, 3, 4)
    assert not standing.connect.is_open(date(2026, 3, 3))
    assert not standing.trading.knows(date(2028, 3, 2))


def test_trading_days_are_the_published_ones(shared):
    text = (shared / "samples/figures/sse_trading_days_akshare.txt").read_text()
    published = [date(*map(int, day)) for day in re.findall(r"(\d{4})-?(\d\d)-?(\d\d)", text)]
    ours = SHIPPED.trading.open_days(date(2010, 1, 1), date(2026, 12, 31))
    assert ours == [day for day in published if day.year >= 2010]
