"""The bank's statement of every fund's account."""

from typing import Final

import polars as pl

from desk.generator.today import Today
from desk.generator.units import decimal, lookup, stacked, totals

LINE: Final = {"fund": pl.String, "amount": pl.Int64, "memo": pl.String, "reference": pl.String}


def lines_of(today: Today) -> pl.DataFrame:
    """A line for each kind of due, though some accounts show the day's markets in one."""
    dues = lookup(today.settled, today.world.funds.select("fund", "one_line"), "fund")
    together = pl.col("netted") & pl.col("one_line")
    dues = dues.with_columns(memo=pl.when(together).then(pl.lit("证券清算款")).otherwise("memo"))
    joined = totals(dues.filter(~pl.col("alone")), "fund", "memo")
    return stacked([joined, dues.filter("alone")], LINE)


def write_statement(today: Today, lines: pl.DataFrame, closing: pl.DataFrame) -> None:
    """Receipts come first, so that no running balance dips below the closing one."""
    serial = f"B{today.date:%y%m%d}" + pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(6)
    lines = lines.sort("fund", -pl.col("amount"), "memo").with_columns(
        pl.col("reference").fill_null(serial)
    )
    amount = pl.col("amount").fill_null(0)
    later = (amount.sum() - amount.cum_sum()).over("fund")
    accounts = lookup(today.world.funds.select("fund", "bank_account"), closing, "fund")
    accounts.join(lines, on="fund", how="left", maintain_order="left_right").select(
        "bank_account",
        date=today.date,
        amount=decimal("amount"),
        balance=decimal(pl.col("bank") - later),
        reference="reference",
        memo="memo",
    ).write_csv(today.folder / "bank.csv")
