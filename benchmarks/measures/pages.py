"""Twenty people reading the pages, with ten breaks a fund: at rest, and while a day is uploaded."""

import os
import random
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import httpx

from benchmarks.bench import ROOT, Bench, Failed, Figure, Settle, apart
from desk.generator.market import Market
from desk.generator.plan import Plan
from desk.generator.truth import Truth

READERS = 20
PAGES_EACH = 25
PAUSE = 1.0
"""Seconds, on average, that a reader looks at a page."""
LONGEST_UPLOAD = 900
BREAKS_A_FUND = 10
PASSWORD = "only for this run"


def measure(bench: Bench) -> Iterator[Figure]:
    first, second = apart(_generate, bench)
    settle = bench.opened(first)
    settle.evening(first)
    breaks = settle.report("breaks", first)
    one_time = settle("user", "add", "reader", "--role", "operator").out.split()[-1]
    archive = shutil.make_archive(
        str(bench.fresh("zip") / "day"), "zip", second.folder.parent, second.folder.name
    )
    day, dice = f"date={first.date}", random.Random(0)
    kinds = [
        lambda: f"/?{day}",
        lambda: f"/breaks?{day}&page={dice.randint(1, breaks.height // 50 + 1)}",
        lambda: f"/breaks?{day}&area=trades&sort=-amount",
        lambda: f"/breaks/{dice.choice(breaks['id'])}?{day}",
        lambda: f"/funds/{dice.choice(breaks['fund'])}?{day}",
        lambda: f"/reports/obligations?{day}&page={dice.randint(1, 5)}",
    ]
    walks = [[dice.choice(kinds)() for _ in range(PAGES_EACH)] for _ in range(READERS)]

    with _served(settle) as site, _client(site) as client, ThreadPoolExecutor(1) as sender:
        _sign_in(client, one_time)
        token = settle("token", "add", "reader").out.strip()  # a new password ends older ones
        began = time.perf_counter()
        _read(client, [[kind() for kind in kinds]], 0)
        size = f"{bench.funds:,} funds, {breaks.height:,} open breaks"
        yield Figure(
            "Each kind of page for the first time",
            note=f"{time.perf_counter() - began:.1f} s in all; {size}",
        )
        yield Figure(
            f"**{READERS} readers**, a page a second each", note=_read(client, walks, PAUSE)
        )
        yield Figure(f"{READERS} readers who never pause", note=_read(client, walks, 0))

        upload = sender.submit(_upload, site, token, Path(archive))
        note = _read(client, walks, PAUSE, upload.done)
        what = f"{READERS} readers while {bench.rows:,} rows are uploaded"
        yield Figure(what, note=f"{note}; the upload took {upload.result():.1f} s")


def _generate(bench: Bench) -> list[Truth]:
    market = Market(Plan(bench.funds, 2, bench.rows), bench.fresh("pages"))
    # Each fault is a cause, and most bring a difference in the holding with them.
    each = max(bench.funds * BREAKS_A_FUND // 4, 1)
    return [market.next_day({"missed": each, "duplicated": each}), market.next_day()]


@contextmanager
def _served(settle: Settle) -> Iterator[str]:
    command = [sys.executable, "-m", "desk", "serve", "--port", "0", "--store", settle.store]
    environment = {**os.environ, "SETTLE_CACHE": str(settle.cache)}
    with subprocess.Popen(
        command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            if not (said := server.stdout.readline() if server.stdout else ""):
                raise Failed("the server did not start")
            yield said.split()[2]
        finally:
            server.terminate()


def _client(site: str) -> httpx.Client:
    return httpx.Client(base_url=site, timeout=LONGEST_UPLOAD, trust_env=False)


def _sign_in(client: httpx.Client, one_time: str) -> None:
    for path, fields in (
        ("/sign-in", {"name": "reader", "password": one_time}),
        ("/account", {"old": one_time, "new": PASSWORD, "again": PASSWORD}),
    ):
        csrf = re.findall(r'name="csrf" value="(\w+)"', client.get(path).text)[0]
        client.post(path, data={"csrf": csrf, **fields})


def _read(
    client: httpx.Client,
    walks: Sequence[Sequence[str]],
    pause: float,
    is_over: Callable[[], bool] | None = None,
) -> str:
    """Each walk once or, with `is_over`, again and again until then."""
    last = time.monotonic() + LONGEST_UPLOAD

    def walk(paths: Sequence[str]) -> list[float]:
        taken: list[float] = []
        dice = random.Random(str(paths))
        while time.monotonic() < last and not (
            is_over() and taken if is_over else len(taken) == len(paths)
        ):
            time.sleep(dice.uniform(0, 2 * pause))
            path, began = paths[len(taken) % len(paths)], time.perf_counter()
            if (status := client.get(path).status_code) != 200:
                raise Failed(f"{path} answered {status}")
            taken.append(time.perf_counter() - began)
        return taken

    with ThreadPoolExecutor(len(walks)) as readers:
        times = sorted(1000 * each for taken in readers.map(walk, walks) for each in taken)
    median, slow = times[len(times) // 2], times[len(times) * 95 // 100]
    rest = f"median {median:,.0f}, worst {times[-1]:,.0f}, of {len(times):,} pages"
    return f"95th percentile {slow:,.0f} ms, {rest}"


def _upload(site: str, token: str, archive: Path) -> float:
    began = time.perf_counter()
    with _client(site) as client, archive.open("rb") as content:
        headers = {"authorization": f"Bearer {token}"}
        reply = client.post("/api/v1/uploads", files={"files": content}, headers=headers)
    if reply.status_code != 200 or reply.json()["refused"]:
        raise Failed(f"the upload was refused: {reply.text[:500]}")
    return time.perf_counter() - began
