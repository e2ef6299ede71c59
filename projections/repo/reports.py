"""What each fund has lent and borrowed on the exchanges."""

import polars as pl

from projections.day import Day
from projections.repo.positions import OPEN_REPO, open_repos
from projections.report import report


@report(
    "repo",
    "未到期回购",
    {
        "fund": "基金",
        "security": "回购品种",
        "direction": "方向",
        "principal": "本金",
        "interest": "利息",
        "repayment_date": "到期交收日",
        "rate": "利率（%）",
        "start_date": "首期交收日",
        "market": "市场",
        "trade_id": "成交编号",
    },
    needs=("clearing",),
    every_day=True,
)
def repo(day: Day) -> pl.DataFrame:
    """Open repos, with the interest for their whole term."""
    first = ["fund", "repayment_date"]
    return open_repos(day).sort(*first, *(name for name in OPEN_REPO if name not in first))
