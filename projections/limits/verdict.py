"""The day's limits in a few sentences, the worst first."""

from collections.abc import Iterator, Sequence

import polars as pl

from projections.findings import Finding, few_funds


def of_limits(rows: pl.DataFrame, funds: Sequence[str]) -> Sequence[Finding]:
    """From the rows of the `limits` report, which should speak for each of these funds."""
    if not funds:
        return [Finding("unknown", "No fund has books on this day.", "当日没有已建账的基金。")]
    who, who_zh = (funds[0], funds[0]) if len(funds) == 1 else ("Every fund", "各基金")
    fine = Finding("fine", f"{who} is within its limits.", f"{who_zh} 符合投资限制。")
    return list(_findings(rows, funds)) or [fine]


def _findings(rows: pl.DataFrame, funds: Sequence[str]) -> Iterator[Finding]:
    if (found := rows.filter(state="breach")).height:
        count, active = found.height, found.filter(cause="active").height
        en, zh = few_funds(found["fund"].sort())
        yield Finding(
            "short",
            f"{count:,} breach{'es' * (count > 1)} in {en}: "
            f"{active:,} active, {count - active:,} passive.",
            f"{zh} 超标 {count:,} 项：主动 {active:,} 项，被动 {count - active:,} 项。",
        )
    if (found := rows.filter(state="unknown")).height:
        count = found.select("fund", "limit").n_unique()
        en, zh = few_funds(found["fund"].sort())
        yield Finding(
            "unknown",
            f"{count:,} limit{'s' * (count > 1)} unknown in {en}.",
            f"{zh} 有 {count:,} 项限制无法判断。",
        )
    if silent := set(funds) - set(rows["fund"]):
        en, zh = few_funds(sorted(silent))
        yield Finding("unknown", f"No limit was checked for {en}.", f"{zh} 未检查任何限制。")
