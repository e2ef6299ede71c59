"""The evening with ten times the rows and funds."""

from collections.abc import Iterator
from contextlib import nullcontext

from benchmarks.bench import Bench, Figure
from benchmarks.measures.evening import median_evening, one_day


def measure(bench: Bench) -> Iterator[Figure]:
    first = None
    for times in (1, 10):
        truth = one_day(bench, times)
        ingest, reconcile = median_evening(bench, truth, nullcontext)
        run = ingest.then(reconcile)
        what = f"{bench.rows * times:,} rows, {bench.funds * times:,} funds"
        yield Figure(what, run, run.beside(first, "a tenth") if first else "")
        first = run
