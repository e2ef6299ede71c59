"""Judging settle's `matches` report by what was planted."""

from collections.abc import Sequence

import polars as pl

from desk.generator.faults.errors import Fault


def wrong_matches(matches: pl.DataFrame, faults: Sequence[Fault]) -> int:
    """Those that join unlike things, and those that take in what the day's faults changed.

    Of two equal lines either may be matched, so a fault's security is judged by its quantity.
    """
    of_book = pl.col("party") == "book"

    def differ(figure: str) -> pl.Expr:
        return pl.col(figure).filter(of_book).sum() != pl.col(figure).filter(~of_book).sum()

    trades, lines = matches.filter(area="trades"), matches.filter(area="cash")
    several = (pl.col("fund").n_unique() > 1) | (pl.col("key").n_unique() > 1)
    unlike = [
        trades.group_by("match").agg(wrong=several | differ("quantity")),
        lines.group_by("match").agg(wrong=(pl.col("fund").n_unique() > 1) | differ("amount")),
    ]
    matched = trades.filter(of_book).group_by("fund", "key").agg(pl.col("quantity").sum())
    quantities = {(fund, key): quantity for fund, key, quantity in matched.iter_rows()}
    references = set(lines["reference"])

    def is_taken_in(fault: Fault) -> bool:
        fund, _, key = fault.shows_at
        if fault.right is None:
            return any(line.reference and line.reference in references for line in fault.lines)
        changed = 0 if fault.right in fault.wrong else fault.right["traded"]
        return bool(quantities.get((fund, key), 0) > fault.right["of_that_side"] - changed)

    return sum(int(rows["wrong"].sum()) for rows in unlike) + sum(map(is_taken_in, faults))
