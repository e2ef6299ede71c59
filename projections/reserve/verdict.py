"""The month's limits in a few sentences, the worst first."""

from collections.abc import Iterator, Sequence

import polars as pl

from projections.findings import Finding, few_funds
from projections.reserve.months import NAMES, Kind


def of_limits(kind: Kind, rows: pl.DataFrame) -> Sequence[Finding]:
    """From the rows of the `reserve` or `margin` report."""
    name, name_zh = NAMES[kind]
    if rows.is_empty():
        return [Finding("unknown", f"No fund has a {name} on this day.", f"当日无{name_zh}。")]
    head = f"{name.capitalize()} for {rows['month'][0]}"
    head_zh = f"{rows['month'][0]} {name_zh}"
    return [
        Finding(each.level, f"{head}: {each.text}.", f"{head_zh}：{each.text_zh}。")
        for each in (*_doubts(rows), *_moves(rows))
    ]


def of_csdc(kind: Kind, rows: pl.DataFrame) -> Iterator[Finding]:
    """From the rows of the `csdc-cash` report."""
    differing = rows.filter(pl.col("check").str.starts_with(kind), agrees=False)
    if markets := ", ".join(differing["market"].unique().sort()):
        yield Finding(
            "short",
            f"CSDC's cash differs from the books in {markets}: see `settle report csdc-cash`.",
            f"{markets} 结算资金与账面不符，见 `settle report csdc-cash`。",
        )


def _doubts(rows: pl.DataFrame) -> Iterator[Finding]:
    if (some := rows.filter(state="differs")).height:
        who, who_zh = few_funds(some["fund"])
        yield Finding(
            "short",
            f"the books hold another amount than the limit for {who}",
            f"{who_zh} 账面金额与限额不符",
        )
    if (some := rows.filter(pl.col("difference") != 0)).height:
        who, who_zh = few_funds(some["fund"])
        yield Finding(
            "short",
            f"the amount notified is not the formula's for {who}",
            f"{who_zh} 通知金额与公式计算值不符",
        )
    if (some := rows.filter(complete=False)).height:
        who, who_zh = few_funds(some["fund"])
        yield Finding(
            "unknown",
            f"incomplete for {who}, so nothing is booked there. "
            f"{some['fund'][0]} {some['market'][0]} has {some['unknown'][0]}",
            f"{who_zh} 数据不完整，未入账。"
            f"{some['fund'][0]} {some['market'][0]} {some['unknown_zh'][0]}",
        )


def _moves(rows: pl.DataFrame) -> Iterator[Finding]:
    coming = rows.filter(state="to_come")
    for on in coming["effective_date"].unique().sort():
        changes = coming.filter(effective_date=on)["adjustment"]
        more, less = changes.filter(changes > 0).sum(), abs(changes.filter(changes < 0).sum())
        yield Finding(
            "fine",
            f"on {on}, {more:,.2f} goes to CSDC and {less:,.2f} comes back",
            f"{on} 补缴 {more:,.2f}，退还 {less:,.2f}",
        )
    if (some := rows.filter(state="applied")).height:
        total = f"{some['limit'].sum():,}"
        yield Finding("fine", f"{total} is held, as required", f"已按限额存放 {total}")
