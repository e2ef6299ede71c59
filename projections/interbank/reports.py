"""What each fund has on time deposit."""

import polars as pl

from projections.day import Day
from projections.interbank.deposits import open_deposits
from projections.report import report


@report(
    "deposits",
    "定期存款",
    {
        "fund": "基金",
        "deposit_id": "存款编号",
        "counterparty": "存款银行",
        "principal": "本金",
        "rate": "利率（%）",
        "start_date": "起息日",
        "repayment_date": "到期交收日",
        "interest": "利息",
        "interest_paid": "已收利息",
    },
    every_day=True,
)
def deposits(day: Day) -> pl.DataFrame:
    """Open time deposits, with the interest for their whole term."""
    return open_deposits(day)
