"""Why a limit is unknown, naming what lacks a figure."""

from typing import Final

import polars as pl

from projections.limits.sums import KEY
from projections.valuation.doubts import MOST_NAMED

_LACKS: Final = pl.col("lacks")

# The first that holds is given, in English and in Chinese.
_REASONS: Final = [
    (pl.col("gap").is_not_null(), pl.col("gap"), pl.col("gap_zh")),
    (pl.col("lacking").is_not_null(), pl.col("lacking"), pl.col("lacking_zh")),
    (
        pl.col("min").is_null() & pl.col("max").is_null(),
        pl.lit("the terms give it no bound: add a [[limit]] with its name and a max"),
        pl.lit("条款未给出比例"),
    ),
    (
        (pl.col("of") == "previous_net_assets") & pl.col("base").is_null(),
        pl.lit("the net assets of the day before are not known"),
        pl.lit("上一日净资产未知"),
    ),
    (
        pl.col("pooled") & pl.col("manager").is_null(),
        pl.lit("the terms name no manager, so its other funds are not known"),
        pl.lit("条款未给出管理人"),
    ),
    (
        pl.col("pooled"),
        pl.lit("another fund of the manager lacks a file or a figure"),
        pl.lit("管理人的其他基金数据不全"),
    ),
    (pl.lit(True), pl.col("unknown"), pl.col("unknown_zh")),
]


def with_notes(shown: pl.DataFrame, counted: pl.DataFrame, funds: pl.DataFrame) -> pl.DataFrame:
    has_doubt = pl.col("in_doubt") | pl.col("partial")
    shown = shown.with_columns(
        note=pl.when("pooled").then(pl.lit("counts only the manager's funds held here")),
        note_zh=pl.when("pooled").then(pl.lit("仅含本行托管的该管理人基金")),
    )
    if shown.filter(has_doubt).is_empty():
        return shown
    of_funds = funds.select("portfolio", "manager", "gap", "gap_zh", "unknown", "unknown_zh")
    notes = {
        name: pl.when(has_doubt)
        .then(pl.coalesce(pl.when(holds).then(words[language]) for holds, *words in _REASONS))
        .otherwise(name)
        for language, name in enumerate(["note", "note_zh"])
    }
    return (
        shown.join(of_funds, "portfolio").join(_named(counted), KEY, "left").with_columns(**notes)
    )


def _named(counted: pl.DataFrame) -> pl.DataFrame:
    is_list, name = _LACKS.str.starts_with("list "), _LACKS.str.strip_prefix("list ")
    is_party = _LACKS == "counterparty_kind"
    what = pl.when(is_party).then(pl.coalesce("counterparty", "security")).otherwise("security")
    doubts = counted.filter(_LACKS.is_not_null()).with_columns(about=pl.when(~is_list).then(what))
    distinct = doubts.unique([*KEY, "about", "lacks"], keep="first", maintain_order=True)
    first = distinct.with_columns(more=pl.len().over(KEY).cast(pl.Int64) - MOST_NAMED).filter(
        pl.int_range(pl.len()).over(KEY) < MOST_NAMED
    )
    worded = first.with_columns(
        en=pl.when(is_list)
        .then(pl.format("there is no list {}", name))
        .otherwise(pl.coalesce("unknown", pl.format("{} has no {}", "about", _LACKS))),
        zh=pl.when(is_list)
        .then(pl.format("缺少名单 {}", name))
        .otherwise(pl.coalesce("unknown_zh", pl.format("{} 缺少 {}", "about", _LACKS))),
    )
    more = pl.col("more")
    joined = worded.group_by(KEY).agg(
        pl.col("en").unique().sort().str.join("; "),
        pl.col("zh").unique().sort().str.join("；"),
        more.first(),
    )
    return joined.select(
        *KEY,
        lacking=pl.when(more > 0).then(pl.format("{}; and {} more", "en", more)).otherwise("en"),
        lacking_zh=pl.when(more > 0).then(pl.format("{}；另有 {} 项", "zh", more)).otherwise("zh"),
    )
