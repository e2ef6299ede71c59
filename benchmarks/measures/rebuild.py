"""A day's nets from the log with no cache, beside an application that keeps an event a row."""

import json
from collections.abc import Iterator
from decimal import Decimal

from benchmarks.bench import Bench, Failed, Figure, Run, median
from benchmarks.measures.evening import one_day
from desk.generator.truth import Truth

BASELINE = ("-m", "benchmarks.baselines.event_per_row")


def measure(bench: Bench) -> Iterator[Figure]:
    truth = one_day(bench)
    settle = bench.opened(truth)
    settle("ingest", truth.folder)

    def nets() -> Run:
        settle.forget()
        return settle("report", "obligations", "--date", truth.date, "--format=json")

    ours = median(nets)
    _check(ours, truth, "settle")
    yield Figure("**settle**: the day's nets", ours, f"{bench.rows:,} rows")

    log = bench.fresh("events") / "events.db"
    bench.python(*BASELINE, "write", log, truth.folder.parent / "opening", truth.folder)
    theirs = bench.python(*BASELINE, "nets", log)
    _check(theirs, truth, "the event-per-row application")
    yield Figure("An event a row", theirs, f"{theirs.beside(ours, 'settle')}; the same nets")

    settle("reconcile", "--date", truth.date)
    close = settle("close", "--date", truth.date, "--reason", "Its breaks were planted")
    yield Figure("settle: close, after reconcile", close, "every report and the closing state")
    yield Figure("settle: verify", settle("verify"), "the whole store")
    settle.forget()
    replay = settle("replay", "--date", truth.date)
    yield Figure("settle: the full replay", replay, "every sealed report, rebuilt and compared")


def _check(run: Run, truth: Truth, who: str) -> None:
    nets = {
        (row["fund"], row["market"], Decimal(row["amount"]))
        for row in json.loads(run.out)
        if row["mode"] == "net"
    }
    if nets != {*truth.obligations.filter(mode="net").select("fund", "market", "amount").rows()}:
        raise Failed(f"the nets of {who} are not the generator's")
