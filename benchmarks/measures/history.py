"""The last day of a long history beside the fifth, a past day's report, and a late correction."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from benchmarks.bench import Bench, Failed, Figure, Run, Settle, apart
from desk.generator.market import Market
from desk.generator.plan import Plan
from desk.generator.truth import Truth

EARLY = 5
MONTH = 21


def measure(bench: Bench) -> Iterator[Figure]:
    if bench.days <= EARLY + 1:
        raise Failed(f"a history needs more than {EARLY + 1} days")
    plan = Plan(max(bench.funds // 10, 5), bench.days, max(bench.rows // 100, 100))
    back = min(MONTH, plan.days - EARLY - 1)
    folder = bench.fresh("history")
    days = apart(_generate, plan, folder, back)
    settle = bench.opened(days[0])

    early = _evening(settle, days[:EARLY])
    asked_early = _holdings(settle, days[EARLY - 2])
    yield Figure(f"Evening {EARLY}", early, f"{plan.rows:,} rows a day, {plan.funds:,} funds")
    late = _evening(settle, days[EARLY:])
    yield Figure(f"Evening {plan.days}", late, late.beside(early, f"evening {EARLY}"))

    yield Figure(f"Holdings of day {EARLY - 1}, asked on day {EARLY}", asked_early)
    for number in (EARLY - 1, plan.days // 2, plan.days - 1):
        run = _holdings(settle, days[number - 1])
        what = f"Holdings of day {number}, asked on day {plan.days}"
        yield Figure(what, run, run.beside(asked_early, f"asking on day {EARLY}"))

    corrected = sorted((folder / "corrected").glob("*-trades.csv"))
    run = settle("ingest", *corrected, "--replace", "--reason", "The manager sent it again")
    run = run.then(settle("reconcile", "--date", days[-1].date))
    settle.check(replace(days[-1], faults=()))
    what = f"One fund's trades of {back} trading days ago corrected, then reconcile"
    yield Figure(what, run, run.beside(late, f"evening {plan.days}"))


def _generate(plan: Plan, folder: Path, back: int) -> list[Truth]:
    """One day's list lacks a trade. Its balances, and the list in `corrected/`, are right."""
    market = Market(plan, folder)
    days = []
    for left in reversed(range(plan.days)):
        truth = market.next_day({"missed": 1} if left == back else None)
        if left == back:
            market.correct(folder / "corrected")
            for balances in (folder / "corrected").glob("*-balances.csv"):
                balances.replace(truth.folder / balances.name)
        days.append(replace(truth, holdings=pl.DataFrame()))
    return days


def _evening(settle: Settle, days: list[Truth]) -> Run:
    """The last day's, after the desk has reconciled the one before."""
    settle("ingest", *(day.folder for day in days[:-1]))
    settle("reconcile", "--date", days[-2].date)
    return settle.evening(days[-1])


def _holdings(settle: Settle, day: Truth) -> Run:
    asked = ("report", "holdings", "--date", day.date, "--fund", "000101")
    return sorted(settle(*asked) for _ in range(3))[1]
