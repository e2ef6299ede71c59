"""Ingest and reconcile one day, beside a desk's own script and a bare Polars one."""

import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path

from benchmarks.bench import RUNS, Bench, Failed, Figure, Run
from benchmarks.postgres import database
from desk.generator.plan import Plan
from desk.generator.truth import Truth
from tests.postgres import binaries

# The kinds that a script which compares sums reports under the same keys as settle.
KINDS = ("missed", "duplicated", "transposed_digits", "price", "fees", "bank_charge")

SCRIPTS = {
    "The desk's script: dbfread and pandas": ["desk_script"],
    "The same, tuned: dbfread's raw mode": ["desk_script", "--raw"],
    "The floor: bare Polars": ["floor"],
}


def one_day(bench: Bench, times: int = 1) -> Truth:
    rows = bench.rows * times
    faults = dict.fromkeys(KINDS, max(rows // 50_000, 1))
    return bench.generated(Plan(bench.funds * times, 1, rows), faults)[0]


def median_evening(
    bench: Bench, truth: Truth, store: Callable[[], AbstractContextManager[str | None]]
) -> tuple[Run, Run]:
    """Ingest and reconcile, of the middle one of three evenings. Each has a new store and cache."""
    runs = []
    for _ in range(RUNS):
        with store() as location:
            settle = bench.opened(truth, location)
            runs.append((settle("ingest", truth.folder), settle("reconcile", "--date", truth.date)))
            settle.check(truth)
            settle.remove()
    return sorted(runs, key=lambda run: run[0].then(run[1]))[RUNS // 2]


def measure(bench: Bench) -> Iterator[Figure]:
    truth = one_day(bench)
    ingest, reconcile = median_evening(bench, truth, nullcontext)
    ours = ingest.then(reconcile)
    day = f"{bench.rows:,} rows, {bench.funds:,} funds, {len(truth.breaks):,} differences"
    yield Figure("**settle**, on SQLite", ours, day)
    yield Figure("… ingest", ingest)
    yield Figure("… reconcile", reconcile)
    for what, (script, *options) in SCRIPTS.items():
        run = _script(bench, truth, script, options)
        yield Figure(what, run, f"{run.beside(ours, 'settle')}; the same differences")
    yield _on_postgresql(bench, truth, ours)
    yield _size(bench, truth)


def _script(bench: Bench, truth: Truth, script: str, options: list[str]) -> Run:
    opening = truth.folder.parent / "opening"
    run = bench.python("-m", f"benchmarks.baselines.{script}", opening, truth.folder, *options)
    if apart := {tuple(key) for key in json.loads(run.out)} ^ truth.breaks:
        raise Failed(f"{script} and settle differ on {len(apart)} keys: {sorted(apart)[:5]}")
    return run


def _on_postgresql(bench: Bench, truth: Truth, on_sqlite: Run) -> Figure:
    what = "settle, on PostgreSQL"
    if not (bench.postgres or binaries()):
        return Figure(what, note="not measured: install PostgreSQL, or give --postgres")
    ingest, reconcile = median_evening(bench, truth, partial(database, bench.postgres))
    run = ingest.then(reconcile)
    return Figure(what, run, run.beside(on_sqlite, "SQLite"))


def _size(bench: Bench, truth: Truth) -> Figure:
    files = [path for path in truth.folder.iterdir() if path.suffix != ".csv"]
    settle = bench.opened(truth)
    before = Path(settle.store).stat().st_size
    settle("ingest", *files)
    stored = Path(settle.store).stat().st_size - before
    size = sum(path.stat().st_size for path in files)
    note = f"{stored / 2**20:,.1f} MB for {size / 2**20:,.1f} MB of DBF: {stored / size:.1%}"
    return Figure("The store's size, originals and rows", note=note)
