"""What each fund has lent and borrowed."""

import polars as pl

from projections.day import Day
from projections.interbank.repos import INTERBANK_REPO, interbank_repos
from projections.repo.positions import open_repos
from projections.report import report
from settlement.domain.frames import stack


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
        "counterparty": "交易对手",
    },
    needs=("clearing",),
    every_day=True,
)
def repo(day: Day) -> pl.DataFrame:
    """Open repos, on the exchanges and interbank, with the interest for their whole term."""
    first = ["fund", "repayment_date"]
    repos = stack([open_repos(day), interbank_repos(day)], INTERBANK_REPO)
    return repos.sort(*first, *(name for name in INTERBANK_REPO if name not in first))
