"""中证's `bond_valuation.txt`: a description of its fields, then a line for each bond.

No real file was to hand, so the layout is checked on every read: clean price plus accrued
interest must be the dirty price.
"""

import re
from decimal import Decimal
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.money import PRICE, lit
from settlement.domain.names import SECURITY
from settlement.domain.tables.market import PRICES
from settlement.feeds.messages import opening_text, text_of
from settlement.feeds.prices.quotes import piped, refuse_first, with_prices
from settlement.feeds.registry import Feed, Incoming, Part, Reading, register

_BOND: Final = re.compile(r"^ *20[0-9]{6} *(?:\|[ 0-9A-Z]*){3}(?:\|[- .0-9]*){6}", re.M)
_MARKETS: Final = ["SH", "SZ", "IB"]
_ROUNDING: Final = Decimal("0.0002")  # three figures, each to four decimals


def recognises(file: Incoming) -> bool:
    opening = opening_text(file)
    described = "bond_valuation" in file.name.lower() or "Inter-Bank Code" in opening
    return described and _BOND.search(opening) is not None


def read(file: Incoming) -> Reading:
    bonds = _bonds(file)
    gap = pl.col("valuation") + pl.col("accrued_interest") - pl.col("dirty_price")
    wrong = (gap.abs() > lit(_ROUNDING, PRICE)).fill_null(True)
    sound = bonds.filter(~wrong)
    if 2 * sound.height <= bonds.height:
        cause = "plus accrued interest is not the dirty price, so the layout is not the one known"
        refuse_first(file, bonds, wrong, "valuation", cause)
    listings = _listings(file, sound)
    once = listings.filter(pl.len().over("day", "security") == 1)
    left_out = {
        "their figures are missing or do not add up": bonds.filter(wrong)["row"],
        "a bond has two different valuations": listings.join(
            once, on=["day", "security"], how="anti", maintain_order="left"
        )["row"].unique(maintain_order=True),
    }
    notes = [
        f"rows left out because {why}: {len(rows)}, from row {rows[0]}"
        for why, rows in left_out.items()
        if len(rows)
    ]
    prices = once.with_columns(source=pl.lit("valuation"))
    return Reading([Part(PRICES, PRICES.conform(prices))], notes)


def _bonds(file: Incoming) -> pl.DataFrame:
    places = {"date": 0, "SH": 1, "SZ": 2, "IB": 3, "dirty_price": 4, "valuation": 8}
    text = text_of(file)
    lines = piped(text, **places, accrued_interest=9)
    bonds = lines.filter(pl.col("date").str.contains("^[0-9]{8}$").cum_max())
    if bonds.is_empty():
        raise BadFile(file.path, "holds no valuations")
    short = pl.col("fields") < pl.max_horizontal(pl.col("fields").max(), 10)
    refuse_first(file, bonds, short, "date", "starts a line that is cut short")
    bonds = bonds.with_columns(day=pl.col("date").str.to_date("%Y%m%d", strict=False))
    refuse_first(file, bonds, pl.col("day").is_null(), "date", "is not a date")
    # Unlike a price, accrued interest can truly be zero.
    stated = bonds["accrued_interest"] != ""
    return with_prices(file, bonds, "dirty_price", "valuation", "accrued_interest").with_columns(
        accrued_interest=pl.when(stated).then(pl.col("accrued_interest").fill_null(0))
    )


def _listings(file: Incoming, bonds: pl.DataFrame) -> pl.DataFrame:
    """A row for each market in which a bond has a code."""
    figures = ["day", "valuation", "accrued_interest"]
    listings = (
        bonds.unpivot(_MARKETS, index=["row", *figures], variable_name="market", value_name="code")
        .filter(pl.col("code") != "")
        .with_columns(security=pl.concat_str("code", "market", separator="."))
        .sort("row", maintain_order=True)
    )
    refuse_first(file, listings, ~pl.col("security").str.contains(SECURITY), "code", "is no code")
    return listings.unique(["security", *figures], keep="first", maintain_order=True)


register(Feed("bond_valuation", "中证债券估值", recognises, read, rank=20))
