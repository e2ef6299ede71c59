"""However the files arrive, the reports are the same."""

import random
import zipfile
from pathlib import Path

from desk.desk import Desk
from desk.generator.business import EVERYTHING
from desk.generator.market import KINDS, generate
from desk.generator.plan import EXCHANGE, Plan
from projections.canonical import digest_of_rows
from projections.report import reports


def answers(store, day):
    with Desk.open(store) as desk:
        today = desk.books().day(day)
        return {name: digest_of_rows(r.rows(today)) for name, r in reports().items() if r.sealed}


def disguised(path, dice):
    """Under its own name, another name, or in a zip. An empty file has only its name to go by."""
    folder = Path(f"again{dice.randrange(10**9)}") / path.parent.name
    folder.mkdir(parents=True)
    way = dice.choice(["as it is", "renamed", "zipped"])
    if way == "renamed":
        other = f"table{path.suffix}" if path.suffix == ".csv" else f"{path.name.swapcase()}.bak"
        (folder / other).write_bytes(path.read_bytes())
        return folder / other
    if way == "zipped":
        with zipfile.ZipFile(folder / "files.zip", "w") as archive:
            archive.write(path, path.name)
        return folder / "files.zip"
    return path


def test_any_order_and_repetition_gives_identical_reports(settle, seed, long):
    business = EVERYTHING if long else EXCHANGE | {"failures", "registrar"}
    plan = Plan(days=5 if long else 2, rows=80, seed=seed, business=business)
    *_, last = generate(plan, Path("files"), dict.fromkeys(KINDS, 1))
    settle("ingest", "files", "--store=in-order.db")

    dice = random.Random(seed)
    files = sorted(path for path in Path("files").rglob("*") if path.is_file())
    files += dice.sample(files, len(files) // 3)
    dice.shuffle(files)
    terms = Path("files/opening/funds.toml")
    # Within one command the terms go first, so they are kept for the second.
    early = [disguised(path, dice) for path in files[: len(files) // 2] if path != terms]
    settle("ingest", *early, "--store=shuffled.db")
    settle("report", "holdings", "--date", last.date, "--store=shuffled.db")
    late = [disguised(path, dice) for path in [*files[len(files) // 2 :], terms]]
    settle("ingest", *late, "--store=shuffled.db")

    expected = answers("in-order.db", last.date)
    assert {"obligations", "holdings", "cash", "breaks", "status"} <= expected.keys()
    assert answers("shuffled.db", last.date) == expected
