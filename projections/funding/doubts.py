"""What the funding check has not counted, or may count twice. Its figures then prove nothing."""

from typing import Final

import polars as pl

from projections.day import Day
from projections.funding.flows import next_settlement_day, trade_day
from projections.gaps import earlier_gaps
from projections.instructions.overlaps import overlaps
from projections.projection import derived
from projections.reserve.months import NAMES
from projections.reserve.positions import positions
from settlement.domain.frames import Columns, frame, stack

_DOUBT: Final[Columns] = dict.fromkeys(["fund", "doubt", "doubt_zh"], pl.String)


@derived
def doubts(day: Day) -> pl.DataFrame:
    """`fund, doubt, doubt_zh`."""
    earlier = (
        earlier_gaps(day)
        .filter(pl.col("cleared") < trade_day(day).date, doubts="cash")
        .unique("fund", keep="first")
        .with_columns(
            doubt=pl.format("the {} of {} is missing and not counted", "file", "cleared"),
            doubt_zh=pl.format("可用资金未计 {} 的 {}", "cleared", "file"),
        )
    )
    return (
        stack([earlier, _unknown_adjustments(day), _counted_twice(day)], _DOUBT)
        .sort(list(_DOUBT))
        .group_by("fund")
        .agg(pl.col("doubt").str.join("; "), pl.col("doubt_zh").str.join("；"))
    )


def _unknown_adjustments(day: Day) -> pl.DataFrame:
    """An incomplete limit books nothing, though CSDC will make its adjustment."""
    settles = next_settlement_day(day)
    places = {
        (each.limit.place.fund, each.limit.place.kind)
        for each in positions(day)
        if each.state == "incomplete"
        and each.limit.effective == settles
        # Not every custodian collects the margin from its funds.
        and (each.limit.place.kind == "reserve" or each.held)
    }
    rows = (
        {
            "fund": fund,
            "doubt": f"the {NAMES[kind][0]}'s adjustment is unknown and not counted",
            "doubt_zh": f"{NAMES[kind][1]}调整额未知，未计入",
        }
        for fund, kind in places
    )
    return frame(rows, _DOUBT)


def _counted_twice(day: Day) -> pl.DataFrame:
    rows = (
        {
            "fund": fund,
            "doubt": f"instruction {name} may be for {each.payable.item} and both are counted",
            "doubt_zh": f"指令 {name} 可能对应 {each.payable.item}，两者均已计入",
        }
        for (fund, name), each in overlaps(day).items()
    )
    return frame(rows, _DOUBT)
