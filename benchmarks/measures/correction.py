"""One fund's trades of a month ago corrected, beside working every fund's month again."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from benchmarks.bench import Bench, Failed, Figure, apart
from desk.generator.market import Market
from desk.generator.plan import Plan
from desk.generator.truth import Truth

MONTH = 21


def measure(bench: Bench) -> Iterator[Figure]:
    plan = Plan(bench.funds, min(MONTH + 1, bench.days), max(bench.rows // 4, 100))
    folder = bench.fresh("correction")
    days = apart(_generate, plan, folder)
    settle, last = bench.opened(days[0]), replace(days[-1], faults=())
    settle("ingest", *(day.folder for day in days))
    settle("reconcile", "--date", last.date)

    corrected = sorted((folder / "corrected").glob("*-trades.csv"))
    settle("ingest", *corrected, "--replace", "--reason", "The manager sent it again")
    one = settle("reconcile", "--date", last.date)
    settle.check(last)
    settle.forget()
    every = settle("reconcile", "--date", last.date)
    if one.out != every.out:
        raise Failed("the evening after a correction is not that of an empty cache")
    size = f"{plan.days} trading days of {plan.rows:,} rows, {plan.funds:,} funds"
    yield Figure("**Reconcile** after the correction", one, size)
    yield Figure("The same with no checkpoints", every, every.beside(one, "that"))


def _generate(plan: Plan, folder: Path) -> list[Truth]:
    """The first day's list lacks a trade. Its balances, and the list in `corrected/`, are right."""
    market = Market(plan, folder)
    first = market.next_day({"missed": 1})
    market.correct(folder / "corrected")
    for balances in (folder / "corrected").glob("*-balances.csv"):
        balances.replace(first.folder / balances.name)
    later = (market.next_day() for _ in range(plan.days - 1))
    return [replace(truth, holdings=pl.DataFrame()) for truth in (first, *later)]
