"""Money that a fund lends for a term, and gets back with simple interest."""

from datetime import date

import polars as pl

from desk.generator.today import Today
from desk.generator.units import POINT, YUAN, share_of


class Loans:
    def __init__(self, memo: str, year_days: int, account: pl.Expr) -> None:
        self._memo, self._year_days, self._account = memo, year_days, account
        self.open = pl.DataFrame()

    def run(self, today: Today, lenders: pl.DataFrame, until: date) -> pl.DataFrame:
        """Take back those that end today, and make one for each lender. Gives the new ones."""
        dice, count = today.dice(self._memo), lenders.height
        new = lenders.with_columns(
            name=pl.format(f"L{today.date:%y%m%d}-{{}}", "fund"),
            principal=pl.Series(dice.integers(10, 50, count) * 100_000 * YUAN),
            rate=pl.Series(dice.integers(130, 210, count) * 100),  # in percent
            start_date=today.date,
            end_date=until,
        ).with_columns(account=self._account)
        loans = pl.concat([self.open, new]) if self.open.height else new
        ends = pl.col("end_date") <= today.date
        ended, self.open = loans.filter(ends), loans.filter(~ends)

        principal = pl.col("principal")
        held = pl.concat([new, ended.with_columns(-principal)])
        today.books.post(held.with_columns(amount=principal))
        repaid = principal + self._interest(pl.col("end_date"))
        moved = pl.concat([new.with_columns(amount=-principal), ended.with_columns(amount=repaid)])
        today.books.owe(
            moved.with_columns(moves_on=today.date, memo=pl.lit(self._memo), alone=True)
        )
        so_far = self._interest(pl.lit(today.date) + pl.duration(days=1))
        today.books.accrue(f"interest:{self._memo}", self.open.with_columns(amount=so_far))
        return new

    def _interest(self, until: pl.Expr) -> pl.Expr:
        nights = (until - pl.col("start_date")).dt.total_days()
        return share_of(pl.col("principal"), pl.col("rate") * nights, self._year_days * 100 * POINT)
