"""What the measures share: generated files, empty stores, and timed processes."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import polars as pl

from desk.generator.market import generate
from desk.generator.plan import Plan
from desk.generator.truth import Truth

T = TypeVar("T")

ROOT = Path(__file__).parents[1]
RUNS = 3
"""Of whatever takes only seconds, and so feels every hiccup of the machine."""


class Failed(Exception):
    """A figure is worth nothing if the answer was wrong."""


class Run(NamedTuple):
    seconds: float
    peak: int
    """Resident bytes."""
    out: str = ""

    def then(self, other: "Run") -> "Run":
        return Run(self.seconds + other.seconds, max(self.peak, other.peak), other.out)

    def beside(self, other: "Run", name: str) -> str:
        return f"{self.seconds / other.seconds:.2f} × the time of {name}"


class Figure(NamedTuple):
    what: str
    run: Run | None = None
    note: str = ""


@dataclass
class Bench:
    folder: Path
    rows: int
    funds: int
    days: int
    postgres: str | None = None
    _generated: dict[str, list[Truth]] = field(default_factory=dict)

    def fresh(self, purpose: str) -> Path:
        return Path(tempfile.mkdtemp(prefix=f"{purpose}-", dir=self.folder))

    def generated(self, plan: Plan, faults: Mapping[str, int] | None = None) -> list[Truth]:
        """Measures that ask for the same market share its files."""
        key = f"{plan} {faults}"
        if key not in self._generated:
            self._generated[key] = apart(generate, plan, self.fresh("files"), faults)
            os.sync()  # or the first contestant to wait for the disk would wait for these too
        return self._generated[key]

    def opened(self, truth: Truth, store: str | None = None) -> "Settle":
        """A store that has the terms and opening balances of that day's market."""
        folder = self.fresh("store")
        settle = Settle(self, store or str(folder / "settle.db"), folder / "cache")
        settle("ingest", truth.folder.parent / "opening")
        return settle

    def python(self, *arguments: object, findings: bool = False, **environment: str) -> Run:
        result = self.folder / "timed"
        command = [sys.executable, *map(str, arguments)]
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SETTLE_")}
        ended = subprocess.run(
            [sys.executable, "-S", ROOT / "benchmarks" / "timed.py", result, *command],
            cwd=ROOT,
            env=inherited | environment,
            capture_output=True,
            encoding="utf-8",
        )
        if ended.returncode not in ((0, 1) if findings else (0,)):
            said = (ended.stderr or ended.stdout)[-2_000:]
            raise Failed(f"{' '.join(command[1:6])} ended with {ended.returncode}:\n{said}")
        seconds, peak = result.read_text().split()
        return Run(float(seconds), int(peak), ended.stdout)


@dataclass(frozen=True)
class Settle:
    """The real command, on one store with a cache of its own."""

    bench: Bench
    store: str
    cache: Path

    def __call__(self, *arguments: object) -> Run:
        return self.bench.python(
            *("-m", "desk", *arguments),
            findings=arguments[0] == "reconcile",
            SETTLE_STORE=self.store,
            SETTLE_CACHE=str(self.cache),
        )

    def evening(self, truth: Truth) -> Run:
        return self("ingest", truth.folder).then(self("reconcile", "--date", truth.date))

    def report(self, name: str, truth: Truth) -> pl.DataFrame:
        rows: list[dict[str, Any]] = json.loads(
            self("report", name, "--date", truth.date, "--format=json").out
        )
        return pl.DataFrame(rows, infer_schema_length=None)

    def check(self, truth: Truth) -> None:
        breaks = self.report("breaks", truth)
        lacking, false = truth.not_found(breaks), truth.false_breaks(breaks)
        if lacking or false:
            raise Failed(
                f"on {truth.date} settle missed {len(lacking)} breaks, {sorted(lacking)[:3]}, "
                f"and reported {len(false)} false ones, {sorted(false)[:3]}"
            )

    def forget(self) -> None:
        shutil.rmtree(self.cache, ignore_errors=True)

    def remove(self) -> None:
        shutil.rmtree(self.cache.parent)


def median(run: Callable[[], Run]) -> Run:
    return sorted(run() for _ in range(RUNS))[RUNS // 2]


def apart(work: Callable[..., T], *arguments: object) -> T:
    """In another process, so that its memory is free again before anything is timed."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()
