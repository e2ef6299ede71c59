"""The promise of `by_fund`: a fund worked alone comes out as it does among the others."""

import polars as pl

from desk.audit.sealing import digest_of_state
from projections.projection import by_fund_projections, couplings
from projections.reworking.books import NarrowBooks
from projections.reworking.parts import with_part


def assert_each_fund_stands_alone(books, date, funds=None):
    day = books.day(date)
    if any(coupled(day) for coupled in couplings()):
        return
    for fund in funds or day.terms.funds:
        only = frozenset([fund])
        narrow = NarrowBooks(day, only, books.standing.of_funds(only), _worked).day(date)
        for projection in by_fund_projections():
            whole = projection(day)
            joined = with_part(day, whole, only, projection(narrow))
            digests = {digest_of_state({"": projection.dump(each)}) for each in (whole, joined)}
            assert len(digests) == 1, f"{projection.name} of {fund} on {date}: {_shown(joined)}"


def _worked(projection, day):
    return projection.compute(day) if projection.by_fund else None


def _shown(value):
    return value.rows() if isinstance(value, pl.DataFrame) else value
