"""What the registrar confirmed, and what is owed for it."""

import polars as pl

from projections.day import Day
from projections.registrar.nets import registrar_nets
from projections.report import report


@report(
    "registrar",
    "申赎资金交收",
    {
        "fund": "基金",
        "settle_date": "交收日",
        "receivable": "应收",
        "payable": "应付",
        "net": "净额",
        "due_by": "交收时限",
    },
)
def registrar(day: Day) -> pl.DataFrame:
    """Each fund's net with the registrar, for the day and the days after it."""
    return registrar_nets(day)
