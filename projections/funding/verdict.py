"""The funding check in a few sentences, the worst first."""

from collections.abc import Iterator, Sequence

import polars as pl

from projections.findings import Finding, few_funds


def of_funds(rows: pl.DataFrame) -> Sequence[Finding]:
    """From the rows of the `funding` report. Nothing is fine while anything is unknown."""
    if rows.is_empty():
        return [Finding("unknown", "No fund has books on this day.", "当日没有已建账的基金。")]
    settles = rows["settle_date"][0]
    who, who_zh = few_funds(rows["fund"]) if rows.height == 1 else ("Every fund", "各基金")
    fine = Finding("fine", f"{who} can pay on {settles}.", f"{who_zh} {settles} 可足额交收。")
    return list(_of_funds(rows)) or [fine]


def of_both_tiers(funds: pl.DataFrame, custodian: pl.DataFrame) -> Sequence[Finding]:
    """That the funds have their money is no all-clear while the custodian may lack its own."""
    first, own = of_funds(funds), list(_of_custodian(custodian))
    if own and first[0].level == "fine":
        settles = funds["settle_date"][0]
        text, text_zh = f"No fund is itself short on {settles}.", f"各基金自身 {settles} 无缺口。"
        return [*own, Finding("fine", text, text_zh)]
    return [*first, *own]


def _of_custodian(rows: pl.DataFrame) -> Iterator[Finding]:
    """From the rows of the `custodian-funding` report."""
    for market, shortfall, why, why_zh in rows[
        "market", "shortfall", "unknown", "unknown_zh"
    ].rows():
        if shortfall is None:
            yield Finding(
                "unknown",
                f"The custodian's own position in {market} is unknown: {why}.",
                f"托管人 {market} 头寸未知：{why_zh}。",
            )
        elif shortfall:
            yield Finding(
                "short",
                f"The custodian is {shortfall:,} short at CSDC in {market}.",
                f"托管人 {market} 备付金不足 {shortfall:,}。",
            )


def _of_funds(rows: pl.DataFrame) -> Iterator[Finding]:
    settles = rows["settle_date"][0]
    for column, text, text_zh in (
        ("short_at_least", f"Short on {settles}", f"{settles} 交收资金不足"),
        ("overdue", "Overdue", "逾期未付"),
        ("other_shortfall", "Short for other payments", "其他应付资金不足"),
    ):
        if (some := rows.filter(pl.col(column) > 0)).height:
            (who, who_zh), total = few_funds(some["fund"]), some[column].sum()
            yield Finding(
                "short", f"{text}: {who}, by {total:,}.", f"{text_zh}：{who_zh}，合计 {total:,}。"
            )
    if (some := rows.drop_nulls("unknown")).height:
        who, who_zh = few_funds(some["fund"])
        if some["unknown"].n_unique() == 1:
            who, who_zh = f"{who} ({some['unknown'][0]})", f"{who_zh}（{some['unknown_zh'][0]}）"
        yield Finding("unknown", f"Unknown: {who}.", f"未知：{who_zh}。")
