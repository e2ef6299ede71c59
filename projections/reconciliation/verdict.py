"""The evening in one word, from the rows of the `status` report."""

from collections import defaultdict

import polars as pl

from projections.reconciliation.status import worst_of
from settlement.domain.names import CUSTODIAN


def by_fund(status: pl.DataFrame) -> dict[str, str]:
    """Each fund's worst status, and the custodian's if it has rows of its own."""
    areas: dict[str, list[str]] = defaultdict(list)
    for fund, each in status.select("fund", "status").iter_rows():
        areas[fund].append(each)
    return {fund: worst_of(found) for fund, found in areas.items()}


def verdict_of(status: pl.DataFrame) -> str:
    """The worst status. With no fund at all, nothing has been compared."""
    has_funds = (status["fund"] != CUSTODIAN).any()
    return worst_of(status["status"]) if has_funds else "incomplete"
