"""How long a small command takes, beside Python doing nothing."""

from collections.abc import Callable, Iterator

from benchmarks.bench import Bench, Figure, Run
from desk.generator.plan import Plan

RUNS = 5


def measure(bench: Bench) -> Iterator[Figure]:
    *_, last = bench.generated(Plan())
    settle = bench.opened(last)
    settle("ingest", last.folder.parent)
    settle("reconcile", "--date", last.date)
    timed: dict[str, Callable[[], Run]] = {
        "`python -c pass`": lambda: bench.python("-c", "pass"),
        "`import polars`": lambda: bench.python("-c", "import polars"),
        "`settle --help`": lambda: settle("--help"),
        "`settle report holdings`, a week of 5 funds": lambda: settle(
            "report", "holdings", "--date", last.date
        ),
        "`settle reconcile`, the same": lambda: settle("reconcile", "--date", last.date),
    }
    for what, run in timed.items():
        yield Figure(what, sorted(run() for _ in range(RUNS))[RUNS // 2], f"median of {RUNS}")
