"""What the registrar confirmed, and what is owed for it."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from projections.day import Day
from projections.ledger.balances import balances
from projections.registrar.arrivals import listed_files
from projections.registrar.confirmed import confirmed, flows
from projections.registrar.nets import registrar_nets
from projections.registrar.review import MEANINGS, flags
from projections.registrar.shares import CLASS, booked_shares, registered_shares, shares_in
from projections.report import report
from settlement.domain import money

_CLASS: Final = {"fund": "基金", "share_class": "份额类别"}
_BUSINESS: Final = {
    "business": "业务",
    "channel": "渠道",
    "apply_date": "申请日",
    "settle_date": "交收日",
    "amount": "费前金额",
    "fee": "手续费",
    "cash": "应收应付",
    "share_change": "份额变动",
}


def _files_missing(day: Day) -> Iterator[str]:
    for file in listed_files(day).filter(came=False)["file"].unique().sort():
        yield f"{day.date}: the registrar's index lists {file}, which has not come."


def _flagged(day: Day) -> Iterator[str]:
    yield from _files_missing(day)
    if found := sorted(set(flags(day)["flag"])):
        yield f"{day.date}: flagged {', '.join(found)}. See `settle report registrar-flags`."


@report(
    "registrar",
    "申赎资金交收",
    {
        "fund": "基金",
        "settle_date": "交收日",
        "receivable": "应收",
        "payable": "应付",
        "net": "净额",
        "due_by": "交收时限",
    },
    warnings=_flagged,
)
def registrar(day: Day) -> pl.DataFrame:
    """Each fund's net with the registrar, for the day and the days after it."""
    return registrar_nets(day)


@report("capital-flows", "申赎汇总", {**_CLASS, **_BUSINESS, "count": "笔数"}, warnings=_flagged)
def capital_flows(day: Day) -> pl.DataFrame:
    """The day's subscriptions, redemptions, switches and distributions, by class."""
    return flows(day).rename({"shares": "share_change"})


@report(
    "confirmations",
    "申赎确认明细",
    {
        **_CLASS,
        "serial": "确认流水号",
        **_BUSINESS,
        "unit_nav": "单位净值",
        "position": "日志位置",
        "row": "行号",
    },
    warnings=_files_missing,
    sealed=False,
)
def confirmations(day: Day) -> pl.DataFrame:
    """Each confirmation that counts, with the address of its row. No investor is named."""
    return confirmed(day).rename({"nav": "unit_nav"}).sort(*CLASS, "serial", "business")


@report(
    "shares",
    "基金份额",
    {
        **_CLASS,
        "opening": "日初份额",
        "share_change": "份额变动",
        "shares": "日终份额",
        "registered": "登记机构份额",
        "difference": "差额",
    },
    needs=("opening",),
    warnings=_files_missing,
)
def shares(day: Day) -> pl.DataFrame:
    """Each class's shares, beside the registrar's balance where that came."""
    opening = shares_in(balances.before(day)).rename({"shares": "opening"})
    return (
        booked_shares(day)
        .join(opening, on=CLASS, how="full", coalesce=True)
        .join(registered_shares(day), on=CLASS, how="full", coalesce=True)
        .with_columns(pl.col("opening", "shares").fill_null(money.lit(0)))
        .with_columns(
            share_change=pl.col("shares") - pl.col("opening"),
            difference=pl.col("registered") - pl.col("shares"),
        )
        .sort(CLASS)
    )


@report(
    "registrar-flags",
    "申赎核对提示",
    {
        **_CLASS,
        "flag": "提示",
        "serial": "确认流水号",
        "apply_date": "申请日",
        "count": "笔数",
        "expected": "应为或阈值",
        "found": "实为",
        "note": "说明",
        "note_zh": "说明",
    },
    warnings=_files_missing,
)
def registrar_flags(day: Day) -> pl.DataFrame:
    """Confirmations that do not add up, large redemptions, late data and late money."""
    notes = (
        pl.col("flag")
        .replace_strict(
            {flag: texts[n] for flag, texts in MEANINGS.items()}, return_dtype=pl.String
        )
        .alias(name)
        for n, name in enumerate(["note", "note_zh"])
    )
    return flags(day).with_columns(notes)
