"""One fault planted for every 100 rows: how many are found, and called what they are."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from benchmarks.bench import Bench, Figure, Settle, apart
from desk.generator.faults.planter import KINDS
from desk.generator.market import Market
from desk.generator.plan import EXCHANGE, Plan
from desk.generator.truth import Truth

# A day has room for few of these, so they cannot take an equal part.
SCARCE = ("corporate_action", "registrar_late", "connect_unsettled")


def measure(bench: Bench) -> Iterator[Figure]:
    """They are all planted on one day. The next day tells a late or early trade for what it is."""
    plan = Plan(bench.funds, 2, bench.rows, business=EXCHANGE | {"registrar", "connect"})
    days = apart(_generate, plan, bench, max(bench.rows // 100, len(KINDS)))
    settle = bench.opened(days[0])
    planted, found, named = Counter[str](), Counter[str](), Counter[str]()
    called_instead = Counter[tuple[str, str]]()
    false = lacking = wrong = 0
    for number, truth in enumerate(days, 1):
        run = settle.evening(truth)
        breaks = settle.report("breaks", truth)
        false += len(truth.false_breaks(breaks))
        wrong += truth.wrong_matches(_matches(bench, settle, truth))
        lacking += len(truth.not_found(breaks))
        for fault, diagnoses in truth.diagnoses(breaks):
            planted[fault.kind] += 1
            found[fault.kind] += bool(diagnoses)
            named[fault.kind] += fault.kind in diagnoses
            called_instead.update((fault.kind, d) for d in diagnoses if fault.kind not in diagnoses)
        yield Figure(f"Evening {number}", run, f"{plan.rows:,} rows, {breaks.height:,} breaks")

    def tally(count: int, seen: int, right: int) -> str:
        return f"{count:,} planted, {seen:,} found, {right:,} ({right / count:.1%}) diagnosed"

    for kind in (kind for kind in KINDS if planted[kind]):
        others = [f"{n:,} as `{d}`" for (k, d), n in called_instead.most_common() if k == kind]
        note = "; ".join([tally(planted[kind], found[kind], named[kind]), *others])
        yield Figure(f"`{kind}`", note=note)
    yield Figure("**All**", note=tally(planted.total(), found.total(), named.total()))
    yield Figure("Breaks that should be there and are not, linked ones too", note=f"{lacking:,}")
    yield Figure("False breaks", note=f"{false:,}")
    yield Figure("Wrong matches", note=f"{wrong:,}")


def _matches(bench: Bench, settle: Settle, truth: Truth) -> pl.DataFrame:
    path = bench.fresh("matches") / "matches.csv"
    settle("report", "matches", "--date", truth.date, "--out", path)
    rows = pl.read_csv(path, infer_schema=False)
    return rows.with_columns(pl.col("quantity", "amount").cast(pl.Decimal(38, 2)))


def _generate(plan: Plan, bench: Bench, total: int) -> list[Truth]:
    scarce = dict.fromkeys(SCARCE, max(min(total // len(KINDS), plan.funds // 4), 1))
    others = [kind for kind in KINDS if kind not in SCARCE]
    each, over = divmod(total - sum(scarce.values()), len(others))
    asked = scarce | {kind: each + (n < over) for n, kind in enumerate(others)}
    market = Market(plan, bench.fresh("faults"))
    return [market.next_day(asked), market.next_day()]
