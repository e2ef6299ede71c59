"""What a reviewer should know about a fund's NAV, and which of it leaves the review incomplete."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Final

import polars as pl

from projections.day import Day
from projections.expected import expected_files
from projections.gaps import unproven_holdings
from projections.nav.book import FundBook
from projections.prices import last_close
from projections.projection import derived
from projections.repo.cover import pledge_cover
from projections.valuation.bank_interest import BANK_INTEREST
from projections.valuation.derivatives import derivatives
from projections.valuation.doubts import Words, doubts_by_fund, first_of, said_of_each
from projections.valuation.pricing import unit_values
from projections.valuation.side_pocket import main_items, pockets

# The manager's figures have a note of their own, and its trades are in the column `trades`.
_NOT_NOTED: Final = ("opening", "manager_balances", "manager_trades")


def gaps(day: Day, fund: str, book: FundBook) -> Iterator[Words]:
    """With any of these, our own figure is unknown or is not yet one to judge by."""
    if book.latest.unknown:
        yield book.latest.unknown
    if absent := _absent(day).get((fund, True)):
        yield absent
    if unproven := unproven_holdings(day).get(fund):
        yield Words(*unproven)
    for unvalued in (_derivatives, _agreement_repos):
        if words := unvalued(day).get(fund):
            yield words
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
    for found in (_old_figures, _brought_interest, _penalties):
        if words := found(day).get(fund):
            yield words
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
def _derivatives(day: Day) -> Mapping[str, Words]:
    """Their gains and losses are in no file that the ledger books."""
    held = derivatives(day).filter(pl.col("contracts") > 0).unique(["fund", "contract"])
    said = "{} is a future or an option, which is not valued", "{} 为期货或期权，未予估值"
    return said_of_each(held, "contract", *said)


@derived
def _agreement_repos(day: Day) -> Mapping[str, Words]:
    """Their interest is not accrued, and once paid it stays in the account beside the principal."""
    said = "the interest of {} is not in the net assets", "{} 的利息未计入资产净值"
    return said_of_each(main_items(day).filter(kind="agreement_repo"), "account", *said)


@derived
def _brought_interest(day: Day) -> Mapping[str, Words]:
    """1204 and 2231 are a valuation table's interest receivable and payable."""
    account = pl.col("account")
    brought = account.str.contains("^(?:other:(?:1204|2231)$|interest:)")
    said = "{} of the opening may count interest twice", "期初的 {} 可能重复计息"
    return said_of_each(main_items(day).filter(brought, account != BANK_INTEREST), "account", *said)


@derived
def _penalties(day: Day) -> Mapping[str, Words]:
    """The rate is unconfirmed, and so is whether the fund or its manager bears it."""
    if (cover := pledge_cover(day)).is_empty():
        return {}
    charged = cover.filter(pl.col("penalty") > 0).group_by("fund").agg(pl.sum("penalty"))
    return {
        fund: Words(
            f"the pledge shortfall's penalty of {penalty:,} is not booked",
            f"欠库违约金 {penalty:,} 未入账",
        )
        for fund, penalty in charged.rows()
    }


@derived
def _old_figures(day: Day) -> Mapping[str, Words]:
    """A share can go untraded. A valuer's price or a fund's NAV should come every day."""
    held = main_items(day).filter(
        pl.col("method").is_in(["valuation", "nav"]), pl.col("unknown").is_null()
    )
    if held.is_empty():
        return {}
    units = unit_values(day).select("security", "old_interest")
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
