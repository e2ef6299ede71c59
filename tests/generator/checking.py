"""Generated days beside what settle makes of them."""

from collections import Counter

import polars as pl

from projections.report import report_named

# The generator follows money that is in the bank or on its way, but names its accruals otherwise.
FOLLOWED = "^(bank|overdraft|registrar|(clearing|reserve|margin|deposit):.*)$"


def stored(settle, truths):
    """The files are ingested, and the decisions taken without which the books are not true."""
    settle("ingest", truths[0].folder.parent)
    for truth in truths:
        for decision in truth.decisions:
            if decision.books:
                settle(*decision.command, "--user=checker")


def reported(books, name, truth):
    return report_named(name).rows(books.day(truth.date))


def assert_books_are_true(books, truth):
    for name in ("obligations", "holdings", "cash"):
        true = getattr(truth, name)
        ours = reported(books, name, truth).select(true.columns)
        if name == "cash":
            followed = pl.col("account").str.contains(FOLLOWED) & (pl.col("balance") != 0)
            ours, true = ours.filter(followed), true.filter(followed)
        assert true.height
        assert Counter(ours.rows()) == Counter(true.rows()), f"{name} on {truth.date}"
