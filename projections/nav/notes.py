"""What a reviewer should know about a fund's NAV, and which of it leaves the review incomplete."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from projections.day import Day
from projections.expected import expected_files
from projections.nav.book import FundBook
from projections.nav.totals import Words, doubts_by_fund
from projections.projection import derived
from projections.valuation.doubts import first_of
from projections.valuation.market_data import last_close
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import main_items, pockets

# The manager's figures have a note of their own, and its trades are in the column `trades`.
_NOT_NOTED = ("opening", "manager_balances", "manager_trades")


def gaps(day: Day, fund: str, book: FundBook) -> Iterator[Words]:
    """With any of these, our own figure is unknown or is not yet one to judge by."""
    if book.latest.unknown:
        yield book.latest.unknown
    if absent := _absent(day).get((fund, True)):
        yield absent
    if day.is_trading and day.now < day.at(day.hour("market_close")):
        yield Words("the market has not closed", "尚未收市")
    if book.base_date == day.date:
        yield Words(
            "no earlier net assets are known, so the fees so far are charged on today's",
            "此前资产净值未知，费用按当日净值估算",
        )


def remarks(day: Day, fund: str, book: FundBook) -> Iterator[Words]:
    if absent := _absent(day).get((fund, False)):
        yield absent
    if book.is_estimated and book.base_date not in (None, day.date):
        yield Words(
            f"the fees are charged on the net assets of {book.base_date}, the last known",
            f"费用按最近已知的 {book.base_date} 资产净值计提",
        )
    if old := _old_figures(day).get(fund):
        yield old
    if fund in pockets(day):
        yield Words("its side pocket is left out", "不含侧袋账户")


@derived
def _absent(day: Day) -> Mapping[tuple[str, bool], Words]:
    """By fund, and by whether the books rest on the files or are only checked against them."""
    files: dict[tuple[str, bool], list[Words]] = defaultdict(list)
    for file in expected_files(day):
        if not file.came and file.role not in _NOT_NOTED:
            name = Words(file.file, file.file_zh or file.file)
            files[file.fund, file.role == "clearing"].append(name)
    return {
        key: Words("no " + ", ".join(n.en for n in names), "缺少 " + "、".join(n.zh for n in names))
        for key, names in files.items()
    }


@derived
def _old_figures(day: Day) -> Mapping[str, Words]:
    """A share can go untraded. A valuer's price or a fund's NAV should come every day."""
    units = unit_values(day).select("security", "old_interest")
    held = main_items(day).filter(
        pl.col("method").is_in(["valuation", "nav"]), pl.col("unknown").is_null()
    )
    said = [
        (
            pl.col("price_date") < last_close(day),
            "{} has an earlier day's price",
            "{} 沿用此前的价格",
        ),
        (
            pl.col("old_interest"),
            "{} has an earlier day's accrued interest",
            "{} 沿用此前的应计利息",
        ),
    ]
    return doubts_by_fund(held.join(units, "security").with_columns(first_of(said)))
