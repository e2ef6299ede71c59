"""What every price file shares: from the text of quotes to rows of prices."""

from datetime import date
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.money import PRICE, parsed
from settlement.domain.tables.market import PRICES
from settlement.feeds.registry import Incoming, Part, Reading

_NOT_HELD: Final = {
    # Indices; repo, quoted as a rate; off-exchange fund orders; subscriptions, votes and services.
    "SH": r"^(?:000|20[1-7]|519|52[1-3]|7|888|939)",
    # Repo; votes; indices and market statistics.
    "SZ": r"^(?:131[89]|36|39|9)",
    "BJ": r"^899",
}
_B_SHARES: Final = r"^(?:900...\.SH|20....\.SZ)$"

AFTER_THE_CLOSE: Final = "Take the file again after the close."


def closing_prices(file: Incoming, day: date, market: str, quotes: pl.DataFrame) -> Reading:
    """From `row`, and the text of `code`, `close` and `previous_close`."""
    if file.day not in (None, day):
        cause = f"holds the prices of {day}, but --date says {file.day}"
        raise BadFile(file.path, cause, advice="Check that this is the right file.")
    refuse_first(file, quotes, ~pl.col("code").str.contains("^[0-9]{6}$"), "code", "is not a code")
    listed = quotes.filter(~pl.col("code").str.contains(_NOT_HELD[market]))
    prices = with_prices(file, listed, "close", "previous_close").with_columns(
        security=pl.col("code") + f".{market}",
        # What did not trade keeps its previous close.
        close=pl.coalesce("close", "previous_close"),
    )
    refuse_first(file, prices, ~pl.col("code").is_first_distinct(), "code", "is quoted twice")
    priced = prices.drop_nulls("close").with_columns(day=day, source=pl.lit("close"))
    in_yuan = priced.filter(~pl.col("security").str.contains(_B_SHARES))
    if in_yuan.is_empty():
        raise BadFile(file.path, "holds no prices", advice=AFTER_THE_CLOSE)
    foreign = priced.height - in_yuan.height
    notes = [f"B shares are not quoted in yuan: {foreign} left out"] if foreign else []
    return Reading([Part(PRICES, PRICES.conform(in_yuan))], notes)


def with_prices(file: Incoming, quotes: pl.DataFrame, *names: str) -> pl.DataFrame:
    """These columns as numbers. A blank or a zero is no price."""
    numbers = {name: parsed(pl.col(name), PRICE) for name in names}
    for name, number in numbers.items():
        unreadable = (pl.col(name) != "") & (number.is_null() | (number < 0))
        refuse_first(file, quotes, unreadable, name, "is not a price")
    return quotes.with_columns(**{name: pl.when(n > 0).then(n) for name, n in numbers.items()})


def refuse_first(file: Incoming, rows: pl.DataFrame, wrong: pl.Expr, name: str, cause: str) -> None:
    for row in rows.filter(wrong.fill_null(True)).head(1).iter_rows(named=True):
        raise BadFile(file.path, cause, row=row["row"], field=name, value=row[name])


def piped(text: str, **places: int) -> pl.DataFrame:
    """The fields at these places of each line that is not blank, with `row` and `fields`."""
    lines = pl.DataFrame({"line": text.split("\n")}).with_row_index("row", 1)
    split = pl.col("line").str.split("|")
    return lines.filter(pl.col("line").str.strip_chars() != "").select(
        "row",
        fields=split.list.len(),
        **{
            name: split.list.get(place, null_on_oob=True).str.strip_chars().fill_null("")
            for name, place in places.items()
        },
    )


def day_from(file: Incoming, text: str, row: int, field: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise BadFile(file.path, "is not a date", row=row, field=field, value=text) from None
