"""A repo may not be extended. The books repay it on its day, so only a statement can tell."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.interbank.repos import interbank_repos
from projections.interbank.settling import MARKET, keeping_dvp_balances
from projections.ledger.accounts import BANK
from projections.projection import carried
from projections.reconciliation.balances import stated
from projections.reconciliation.bank.line import Unmatched, routine
from projections.reconciliation.bank.sides import book_cash, statements
from projections.reconciliation.bank.unmatched import as_break, is_break, unmatched_lines
from projections.repo.legs import signed
from settlement.domain import money
from settlement.domain.frames import Columns, empty, stack

_REPO: Final[Columns] = {
    **dict.fromkeys(["fund", "trade_id", "counterparty", "depository"], pl.String),
    "repayment_date": pl.Date,
    "principal": money.AMOUNT,
    "repayment": money.AMOUNT,  # with its interest; positive where the fund is to receive it
    "repaid": pl.Boolean,  # false where a statement shows that it is not; else null
}

Repo = Mapping[str, Any]


@carried("repos_in_doubt", empty(_REPO))
def repos_in_doubt(day: Day) -> pl.DataFrame:
    """Those past their repayment date whose repayment no statement has borne out."""
    before, running = repos_in_doubt.before(day), interbank_repos.before(day)
    if not day.is_over or (before.is_empty() and running.is_empty()):
        return before
    due = running.filter(pl.col("repayment_date") <= day.date).with_columns(
        repayment=signed(pl.col("principal") + pl.col("interest").fill_null(money.lit(0)))
    )
    if (repos := stack([before, due], _REPO)).is_empty():
        return repos
    at_dvp = set(keeping_dvp_balances(day))
    repaid = [
        _by_depository(day, repo)
        if repo["depository"] and repo["fund"] in at_dvp
        else _by_bank(day, repo)
        for repo in repos.to_dicts()
    ]
    judged = repos.with_columns(repaid=pl.Series(repaid, dtype=pl.Boolean))
    return judged.filter(pl.col("repaid").ne_missing(True)).sort("fund", "trade_id")


def as_lines(day: Day) -> pl.DataFrame:
    """Not to repay is the fund's own doing. Not to be repaid may be the counterparty's."""
    if (repos := repos_in_doubt(day)).is_empty():
        return repos
    name, borrowed = pl.format(f"repo:{MARKET} {{}}", "trade_id"), pl.col("repayment") < 0
    return repos.with_columns(
        counts=pl.lit("matured_repos"),
        security=name,
        type=pl.when(borrowed).then(pl.lit("repo_borrowing")).otherwise(pl.lit("reverse_repo")),
        market=pl.lit(MARKET),
        maturity="repayment_date",
        value="principal",
        dealt=pl.when(borrowed).then("principal"),
        unknown=pl.format("no statement shows that {} was repaid on {}", name, "repayment_date"),
        unknown_zh=pl.format("对账单未能印证 {} 已于 {} 到期结算", name, "repayment_date"),
    )


def _by_depository(day: Day, repo: Repo) -> bool | None:
    """Where the money stays in the DVP account, only that account's balance can tell."""
    account = f"dvp:{repo['depository']}"
    said = stated(day).filter(fund=repo["fund"], account=account)["balance"]
    if said.is_empty():
        return _as_it_was(repo)
    lacking = book_cash(day).get((repo["fund"], account), money.ZERO) - said[0]
    if not lacking:
        return True
    return False if lacking == repo["repayment"] else None


def _by_bank(day: Day, repo: Repo) -> bool | None:
    if (repo["fund"], BANK) not in statements(day):
        return _as_it_was(repo)
    lines = [
        item
        for item in unmatched_lines(day)
        if (item.fund, item.account) == (repo["fund"], BANK) and is_break(item)
    ]
    # What a DVP account receives comes back to the bank in one sum.
    swept = repo["depository"] and repo["repayment"] > 0
    reference = f"{repo['depository']} return" if swept else f"{repo['trade_id']} maturity"
    for item in lines:
        if item.book and (item.book.reference, item.book.dated) == (
            reference,
            repo["repayment_date"],
        ):
            in_time = day.date < (as_break(day, item).clear_by or date.min)
            shown = _might_be(repo, lines)
            is_lacking = not shown or item.book.amount - shown == repo["repayment"]
            return False if is_lacking and not in_time else None
    return True


def _might_be(repo: Repo, lines: Sequence[Unmatched]) -> Decimal:
    """The sum of the bank's unexplained entries that could be the repayment, in another amount."""
    entries = (item.bank for item in lines if item.bank)
    since = (line for line in entries if line.dated >= repo["repayment_date"])
    strays = (line.amount for line in since if not routine(line.memo, line.amount))
    return sum((amount for amount in strays if amount * repo["repayment"] > 0), money.ZERO)


def _as_it_was(repo: Repo) -> bool | None:
    return False if repo["repaid"] is False else None
