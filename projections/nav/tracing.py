"""From net assets and a unit NAV to the lines, prices, fees and confirmations behind them."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from projections.books import Books
from projections.day import Day
from projections.nav.book import ClassBook, FundBook
from projections.nav.classes import fund_books
from projections.nav.review import reviews
from projections.registrar.confirmed import confirmed
from projections.tracing import TRACED, Figure, traces
from projections.valuation.positions import positions
from projections.valuation.valued import valued_funds
from settlement.domain.errors import NotFound
from settlement.domain.frames import empty, frame, stack
from settlement.domain.tables.books import MANAGER_BALANCES
from settlement.domain.tables.market import PRICES


@traces("net_assets")
def _net_assets(books: Books, figure: Figure) -> pl.DataFrame:
    """The fund's, line by line; or one class's, from the day before."""
    day, name = books.day(figure.day), figure.name.partition(":")[2]
    book = _valued(day, figure)
    if name and name not in book.classes:
        return empty(TRACED)
    own = frame(_of_class(day, figure.fund, name), TRACED) if name else _lines(day, figure.fund)
    return _dated(day, [own, _managers(day, figure.fund, [figure.name])])


@traces("unit_nav")
def _unit_nav(books: Books, figure: Figure) -> pl.DataFrame:
    day, name = books.day(figure.day), figure.name.partition(":")[2]
    _valued(day, figure)
    found = [r for r in reviews(day) if r.fund == figure.fund and name in ("", r.share_class)]
    if len(found) != 1:
        raise NotFound(f"Name one of {figure.fund}'s classes, as in unit_nav:A.")
    [review] = found
    name = review.share_class
    rows = [
        {"role": "posting", "kind": "unit_nav", "detail": name, "amount": review.unit_nav},
        {
            "role": "part",
            "kind": "net_assets",
            "detail": f"net_assets:{name}",
            "amount": review.net_assets,
        },
        {"role": "part", "kind": "divided_by", "detail": f"shares:{name}", "amount": review.shares},
    ]
    stated = _managers(day, figure.fund, ["unit_nav", f"unit_nav:{name}"])
    return _dated(day, [frame(rows, TRACED), stated])


def _valued(day: Day, figure: Figure) -> FundBook:
    if figure.fund not in valued_funds(day):
        raise NotFound(f"{figure.fund} is not valued on {day.date}.")
    book = fund_books(day)[figure.fund]
    if book.latest.unknown:
        raise NotFound(f"{figure.fund}'s NAV of {day.date} is unknown: {book.latest.unknown.en}.")
    return book


def _lines(day: Day, fund: str) -> pl.DataFrame:
    """A security's address is that of its price."""
    lines = positions(day).filter(fund=fund)
    dates = lines["price_date"].drop_nulls().unique()
    quotes = stack((day.books.facts.rows(PRICES, on, on) for on in dates), PRICES.stored_schema)
    used = pl.when(method="close").then("close").otherwise(pl.coalesce("valuation", "close"))
    addresses = (
        lines.join(quotes, left_on=["security", "price_date"], right_on=["security", "day"])
        .filter(used.is_not_null())
        .sort("source")
        .unique("security", keep="last")
        .select("security", "position", "row")
    )
    price = pl.col("price").cast(pl.String).str.replace(r"\.?0+$", "")
    held = pl.format("{} {}", "account", pl.col("quantity").cast(pl.String).str.strip_suffix(".00"))
    return (
        lines.join(addresses, "security", "left")
        .sort(pl.col("kind") == "security", "account", "value")
        .with_columns(
            role=pl.lit("posting"),
            kind=pl.coalesce("method", "kind"),
            detail=pl.coalesce(pl.format("{} at {}", held, price), held, "account"),
            amount="value",
        )
    )


def _of_class(day: Day, fund: str, name: str) -> Iterator[dict[str, Any]]:
    own, earlier = fund_books(day)[fund].classes[name], fund_books.before(day).get(fund)
    if earlier is None:
        yield {"role": "posting", "kind": "opening", "amount": own.net_assets}
        return
    last = earlier.classes.get(name, ClassBook())
    rows: list[dict[str, Any]] = [
        {"role": "brought_forward", "amount": last.net_assets + last.flows - last.fees}
    ]
    dealt = confirmed(day).filter(pl.col("cash") != 0, fund=fund, share_class=name)
    rows += (
        dealt.sort("position", "row")
        .select("position", "row", kind="business", detail="serial", amount="cash")
        .to_dicts()
    )
    rows += [
        {
            "kind": f"{each.fee}_fee",
            "detail": f"{each.rate} a year on {each.base:,}",
            "amount": -each.amount,
        }
        for each in own.charges
        if each.amount
    ]
    rest = own.net_assets - sum(row["amount"] for row in rows)
    rows.append({"kind": "result", "detail": "its share of the fund's", "amount": rest})
    yield from ({"role": "posting"} | row for row in rows)


def _managers(day: Day, fund: str, accounts: list[str]) -> pl.DataFrame:
    stated = day.rows(MANAGER_BALANCES).filter(pl.col("account").is_in(accounts), fund=fund)
    return stated.with_columns(role=pl.lit("manager"), detail="account", amount="balance")


def _dated(day: Day, parts: list[pl.DataFrame]) -> pl.DataFrame:
    return stack(parts, TRACED).with_columns(date=pl.lit(day.date))
