"""The last day of a long history beside the fifth, and a past day's report."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from benchmarks.bench import Bench, Failed, Figure, Run, Settle, apart, median
from desk.generator.market import Market
from desk.generator.plan import Plan
from desk.generator.truth import Truth

EARLY = 5


def measure(bench: Bench) -> Iterator[Figure]:
    if bench.days <= EARLY + 1:
        raise Failed(f"a history needs more than {EARLY + 1} days")
    plan = Plan(max(bench.funds // 10, 5), bench.days, max(bench.rows // 100, 100))
    days = apart(_generate, plan, bench.fresh("history"))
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
    settle.check(days[-1])


def _generate(plan: Plan, folder: Path) -> list[Truth]:
    market = Market(plan, folder)
    return [replace(market.next_day(), holdings=pl.DataFrame()) for _ in range(plan.days)]


def _evening(settle: Settle, days: list[Truth]) -> Run:
    """The last day's, after the desk has reconciled the one before."""
    settle("ingest", *(day.folder for day in days[:-1]))
    settle("reconcile", "--date", days[-2].date)
    return settle.evening(days[-1])


def _holdings(settle: Settle, day: Truth) -> Run:
    asked = ("report", "holdings", "--date", day.date, "--fund", "000101")
    return median(lambda: settle(*asked))
