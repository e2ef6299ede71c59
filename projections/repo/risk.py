"""What lets the custodian act against a borrower, and the time to cure (annex art. 23, 24)."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Final

import polars as pl

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.defaults.register import register
from projections.ledger.balances import holdings
from projections.ledger.debits import MAINLAND
from projections.projection import carried
from projections.repo.cover import FACE_VALUE, pledge_cover
from projections.repo.measures import Borrower, Measure, Pledge, measures
from projections.repo.pool import MARKET, pledge_pool
from projections.report import report
from projections.securities import securities
from settlement.domain.clock import ONE_DAY, end_of
from settlement.domain.frames import Columns, frame
from settlement.domain.money import AMOUNT, ZERO, half_up
from settlement.domain.tables.securities import BONDS


@dataclass(frozen=True)
class Month:
    """One fund's borrowing in the calendar month so far."""

    last_months_average: Decimal = ZERO
    borrowed: Decimal = ZERO
    """The sum over its trading days."""
    days_short: int = 0
    days_unknown: int = 0


@dataclass(frozen=True)
class Ratio:
    fund: str
    trigger: str
    subject: str
    value: Decimal | None
    """In percent, like the limit."""
    limit: Decimal
    days: int
    """Trading days running above the limit. A day whose value is unknown changes nothing."""
    since: date | None


_NO_MONTHS: Final[dict[str, Month]] = {}
_NO_RATIOS: Final[list[Ratio]] = []
_RISK: Final[Columns] = {
    **dict.fromkeys(["fund", "trigger", "subject", "state"], pl.String),
    **dict.fromkeys(["value", "limit"], AMOUNT),
    "days": pl.Int64,
    "cure_by": pl.Date,
}
# Where the securities table is silent: the codes of shares and funds, which are no bonds.
_IS_NO_BOND: Final = r"^(?:[569].....\.SH|(?:[023].|1[568])....\.SZ|[489].....\.BJ)$"


@carried("repo_months", _NO_MONTHS)
def months(day: Day) -> dict[str, Month]:
    found = dict(months.before(day))
    if day.date.day == 1:
        found = {
            fund: Month(_average(day, fund, month))
            for fund, month in found.items()
            if month.borrowed
        }
    if day.is_trading and day.is_over and (cover := pledge_cover(day)).height:
        is_short = (pl.col("shortfall") > 0).any(ignore_nulls=False)
        totals = cover.group_by("fund").agg(pl.sum("borrowed"), is_short)
        for fund, borrowed, short in totals.filter(pl.col("borrowed") > 0).rows():
            month = found.get(fund, Month())
            found[fund] = Month(
                month.last_months_average,
                month.borrowed + borrowed,
                month.days_short + (short is True),
                month.days_unknown + (short is None),
            )
    return dict(sorted(found.items()))


@carried("repo_ratios", _NO_RATIOS)
def ratios(day: Day) -> list[Ratio]:
    if not (day.is_trading and day.is_over):
        return ratios.before(day)
    before = {(each.fund, each.trigger, each.subject): each for each in ratios.before(day)}
    return [
        _run_on(day, fund, measure, before.get((fund, measure.trigger, measure.subject)))
        for fund, borrower in _borrowers(day)
        for measure in measures(day, borrower)
    ]


@report(
    "repo-risk",
    "回购风险指标",
    {
        "fund": "基金",
        "trigger": "指标",
        "subject": "对象",
        "value": "数值",
        "limit": "阈值",
        "days": "连续天数",
        "state": "状态",
        "cure_by": "调整期限",
    },
    needs=("clearing",),
)
def repo_risk(day: Day) -> pl.DataFrame:
    """Each borrower's ratios in percent, and the month's defaults and days of shortfall."""
    rows = [*(_row(day, ratio) for ratio in ratios(day)), *_counts(day)]
    return frame(rows, _RISK).sort("fund", "trigger", "subject")


@sets_deadlines
def cure_excesses(day: Day) -> Iterator[Deadline]:
    for each in ratios(day):
        if cure_by := _cure_by(day, each):
            what = f"{each.trigger} {each.subject}".strip()
            yield Deadline(
                end_of(cure_by),
                each.fund,
                "manager",
                "repo_excess",
                f"Bring {what} down to {each.limit}%",
                "annex art. 23, 24",
                "The custodian may raise the reserve, or have the borrowing limited",
                None,
                f"将 {what} 降至 {each.limit}% 以内",
                "托管人可提高备付金，或提请限制融资回购",
            )


def _borrowers(day: Day) -> Iterator[tuple[str, Borrower]]:
    if pledge_cover(day).is_empty():
        return
    borrowed = pledge_cover(day).group_by("fund").agg(pl.sum("borrowed"))
    borrowed = borrowed.filter(pl.col("borrowed") > 0).sort("fund")

    def described(rows: pl.DataFrame) -> pl.DataFrame:
        own = rows.join(borrowed, "fund", "semi").filter(MARKET.is_in(MAINLAND))
        return own.join(securities(day), "security", "left").sort("security")

    rating = pl.coalesce("issuer_rating", "rating").str.to_uppercase()
    figures = ("security", "quantity", "type", "issuer", rating, "issue_size")
    pools = described(pledge_pool(day)).select("fund", *figures).rows_by_key("fund")
    untyped = pl.col("type").is_null() & ~pl.col("security").str.contains(_IS_NO_BOND)
    face = pl.col("quantity").filter(pl.col("type").is_in(BONDS)).sum() * FACE_VALUE
    held = described(holdings(day)).group_by("fund").agg(pl.when(~untyped.any()).then(face))
    for fund, amount, bonds in borrowed.join(held, "fund", "left", maintain_order="left").rows():
        average = months(day).get(fund, Month()).last_months_average
        yield fund, Borrower(amount, average, bonds, [Pledge(*row) for row in pools.get(fund, ())])


def _run_on(day: Day, fund: str, measure: Measure, before: Ratio | None) -> Ratio:
    days, since = (before.days, before.since) if before else (0, None)
    value, limit = measure.value, measure.limit
    if value is not None:
        days, since = (days + 1, since or day.date) if value > limit else (0, None)
    percent = None if value is None else half_up(value * 100)
    return Ratio(fund, measure.trigger, measure.subject, percent, half_up(limit * 100), days, since)


def _row(day: Day, ratio: Ratio) -> dict[str, object]:
    state = "unknown" if ratio.value is None else "excess" if ratio.days else "within"
    return vars(ratio) | {
        "subject": ratio.subject or None,
        "state": "triggered" if ratio.days >= day.figure("repo_trigger_days") else state,
        "cure_by": _cure_by(day, ratio),
    }


def _counts(day: Day) -> Iterator[dict[str, object]]:
    first = day.date.replace(day=1)
    defaults = Counter(
        each.fund
        for each in register(day).defaults
        if each.kind != "securities" and each.principal and first <= each.settle_date <= day.date
    )
    for fund, month in months(day).items():
        for trigger, count, doubt in (
            ("defaults", defaults[fund], 0),
            ("shortfall_days", month.days_short, month.days_unknown),
        ):
            limit = day.figure(f"repo_trigger_{trigger}")
            state = "triggered" if count >= limit else "unknown" if doubt else "within"
            figures = {"value": Decimal(count), "limit": limit, "state": state}
            yield {"fund": fund, "trigger": trigger, **figures}


def _cure_by(day: Day, ratio: Ratio) -> date | None:
    return ratio.since and day.trading.shift(ratio.since, int(day.figure("repo_excess_cure_days")))


def _average(day: Day, fund: str, month: Month) -> Decimal:
    """Over last month's trading days or, for a fund that opened in it, over those since."""
    last = day.date - ONE_DAY
    first = max(last.replace(day=1), day.standing.opened.get(fund, date.min))
    return half_up(Fraction(month.borrowed) / max(len(day.trading.open_days(first, last)), 1))
