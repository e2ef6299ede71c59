"""Each fund's total and net assets: the bases of its investment limits."""

from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.nav.book import FundBook
from projections.nav.classes import fund_books
from projections.projection import derived
from projections.valuation.doubts import Words
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT

FUND_ASSETS: Final[Columns] = {
    "fund": pl.String,
    "total_assets": AMOUNT,
    "net_assets": AMOUNT,
    "previous_date": pl.Date,
    "previous_total_assets": AMOUNT,
    "previous_net_assets": AMOUNT,
    "unknown": pl.String,
    "unknown_zh": pl.String,
}

NO_OPENING: Final = Words("the fund has no opening balances", "缺少期初余额")


@derived
def fund_assets(day: Day) -> pl.DataFrame:
    """Of the main account, on the fund's latest valuation day and on the one before."""
    books = fund_books(day)
    return frame(({"fund": code, **_figures(books.get(code))} for code in day.funds), FUND_ASSETS)


def _figures(book: FundBook | None) -> dict[str, Any]:
    if book is None:
        return {"unknown": NO_OPENING.en, "unknown_zh": NO_OPENING.zh}
    latest, previous = book.latest, book.previous
    return {
        "total_assets": latest.total_assets,
        "net_assets": latest.net_assets,
        "previous_date": previous and previous.day,
        "previous_total_assets": previous and previous.total_assets,
        "previous_net_assets": previous and previous.net_assets,
        "unknown": latest.unknown and latest.unknown.en,
        "unknown_zh": latest.unknown and latest.unknown.zh,
    }
