"""What each fund has lent and borrowed."""

import polars as pl

from projections.day import Day
from projections.interbank.repos import INTERBANK_REPO, interbank_repos
from projections.repo.cover import pledge_cover
from projections.repo.positions import open_repos
from projections.report import report
from settlement.domain.frames import stack


@report(
    "repo",
    "未到期回购",
    {
        "fund": "基金",
        "security": "证券",
        "direction": "方向",
        "principal": "本金",
        "interest": "利息",
        "repayment_date": "到期交收日",
        "rate": "利率（%）",
        "start_date": "起息日",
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


@report(
    "pledges",
    "质押券与欠库",
    {
        "fund": "基金",
        "market": "市场",
        "borrowed": "融资余额",
        "pledged": "质押面值",
        "standard_bonds": "标准券",
        "shortfall": "欠库",
        "shortfall_ahead": "按新折算率欠库",
        "days_short": "连续欠库天数",
        "penalty": "违约金",
        "unknown": "未知原因",
        "unknown_zh": "未知原因",
    },
    needs=("clearing",),
    every_day=True,
)
def pledges(day: Day) -> pl.DataFrame:
    """Each fund's repo borrowing against its pledged bonds, with any shortfall and its penalty."""
    return pledge_cover(day)
