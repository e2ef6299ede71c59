"""The evening with ten times the rows and funds."""

from collections.abc import Iterator

from benchmarks.bench import Bench, Figure
from benchmarks.measures.evening import one_day


def measure(bench: Bench) -> Iterator[Figure]:
    first = None
    for times in (1, 10):
        truth = one_day(bench, times)
        settle = bench.opened(truth)
        run = settle.evening(truth)
        settle.check(truth)
        what = f"{bench.rows * times:,} rows, {bench.funds * times:,} funds"
        yield Figure(what, run, run.beside(first, "a tenth") if first else "")
        first = run
