"""Generated days beside what settle makes of them."""

from decimal import Decimal

import polars as pl


def rows_of(frame):
    return sorted(tuple(map(_plain, row)) for row in frame.iter_rows())


def reported(settle, name, truth, columns, *options):
    rows = settle("report", name, "--date", truth.date, "--format=json", *options).rows
    return pl.DataFrame(rows, dict.fromkeys(columns, pl.String))


def assert_books_are_true(settle, truth):
    for name in ("obligations", "holdings", "cash"):
        true = getattr(truth, name)
        ours = reported(settle, name, truth, true.columns)
        if name == "cash":
            # The generator follows money that is in the bank or on its way, and not accruals.
            followed = "^(bank|overdraft|registrar|(clearing|reserve|margin):.*)$"
            ours, true = (
                rows.filter(
                    pl.col("account").str.contains(followed),
                    pl.col("balance").cast(pl.String) != "0.00",
                )
                for rows in (ours, true)
            )
        assert rows_of(ours) == rows_of(true), f"{name} on {truth.date}"


def _plain(value):
    text = str(value)
    return f"{Decimal(text).normalize():f}" if text[-3:-2] == "." and text[-1].isdigit() else text
