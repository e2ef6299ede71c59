"""Each sum against its bounds: a breach if that is certain, else unknown if anything is."""

from decimal import Decimal
from typing import Final

import polars as pl

from projections.day import Day
from projections.limits import sums
from projections.limits.doubts import with_notes
from projections.limits.in_force import in_force
from projections.limits.matching import matches
from projections.limits.portfolios import Portfolios
from projections.limits.sums import KEY
from settlement.domain import money
from settlement.domain.frames import Columns, conform
from settlement.domain.money import AMOUNT
from settlement.domain.terms.limits import FUND_BASES

VERDICT: Final[Columns] = {
    "portfolio": pl.UInt32,
    **dict.fromkeys(["fund", "limit", "limit_zh", "clause", "subject", "state"], pl.String),
    **dict.fromkeys(["value", "min", "max", "headroom"], AMOUNT),  # in percent
    **dict.fromkeys(["amount", "base", "room"], AMOUNT),
    "worsened": pl.Boolean,  # the fund's own dealing took it further out
    "binds_from": pl.Date,  # where the fund is still building up
    **dict.fromkeys(["note", "note_zh"], pl.String),
}
WATCHED: Final[Columns] = dict.fromkeys(["fund", "limit", "subject"], pl.String)

_LOW, _HIGH, _MIN, _MAX = pl.col("low"), pl.col("high"), pl.col("min"), pl.col("max")
_OF, _STATE = pl.col("of"), pl.col("state")
_ZERO: Final = money.lit(0)
_LIMIT: Final = ["portfolio", "limit"]


def judged(day: Day, of: Portfolios, watched: pl.DataFrame) -> pl.DataFrame:
    """Of each limit: the breaches, one row for all that is unknown, and the largest group.

    A group that is `watched` keeps a row of its own while it is unknown.
    """
    applying = _applying(day, of.funds)
    counted = sums.counted(day, of, applying)
    bounds = (
        of.funds.select("portfolio", "profile")
        .join(in_force(day).bounds, "profile")
        .join(applying, KEY, "semi")
    )
    groups = _pooled(day, of.funds, applying, sums.groups(counted))
    rows = _with_states(day, _with_bases(groups, bounds, of.funds, sums.bases(counted)))
    shown = _with_figures(_worth_showing(rows, watched)).collect()
    return conform(with_notes(shown, counted, of.funds), VERDICT)


def _applying(day: Day, funds: pl.DataFrame) -> pl.DataFrame:
    """The funds that meet each measure's `when`."""
    measures = in_force(day).measures
    distinct = {when: n for n, when in enumerate(dict.fromkeys(each.when for each in measures))}
    met = funds.select("portfolio", **{str(n): matches(day, when) for when, n in distinct.items()})
    tests = pl.DataFrame(
        {"variable": [str(distinct[each.when]) for each in measures]}, {"variable": pl.String}
    )
    passed = met.unpivot(index="portfolio").filter(pl.col("value").cast(pl.Boolean))
    return passed.join(tests.with_row_index("measure"), "variable").select(KEY)


def _pooled(
    day: Day, funds: pl.DataFrame, applying: pl.DataFrame, groups: pl.DataFrame
) -> pl.DataFrame:
    """Across a manager, a fund's group has the sum of all its funds, but its own dealing."""
    across = [n for n, each in enumerate(in_force(day).measures) if each.across == "manager"]
    is_pooled = pl.col("measure").is_in(across)
    if groups["astray"].any():
        groups = groups.with_columns(doubted=pl.col("doubted") | pl.col("astray").any().over(KEY))
    if (pooled := groups.filter(is_pooled)).is_empty():
        return groups
    pools = funds.select(
        "portfolio",
        pool=pl.col("portfolio")
        .min()
        .over("manager", pl.when(pl.col("manager").is_null()).then("portfolio")),
        partial=pl.col("gap").is_not_null() | pl.col("manager").is_null(),
    )
    in_pool, in_group = ["measure", "pool"], ["measure", "pool", "subject"]
    partial = applying.join(pools, "portfolio").group_by(in_pool).agg(pl.col("partial").any())
    pooled = pooled.join(pools.drop("partial"), "portfolio")
    totals = pooled.group_by(in_group).agg(
        pl.col("low", "high").sum(), pl.col("no_low", "no_high", "doubted", "astray").any()
    )
    totals = totals.join(partial, in_pool).select(
        *in_group,
        *sums.open_ends(),
        doubted=pl.col("doubted") | pl.col("partial") | pl.col("astray").any().over(in_pool),
    )
    whole = pooled.drop("low", "high", "doubted").join(totals, in_group)
    return pl.concat([groups.filter(~is_pooled), whole.select(groups.columns)])


def _with_bases(
    groups: pl.DataFrame, bounds: pl.DataFrame, funds: pl.DataFrame, bases: pl.DataFrame
) -> pl.LazyFrame:
    """A floor is judged even where nothing counts towards it."""
    floors = bounds.filter(_MIN.is_not_null()).select(KEY).unique().join(groups, KEY, "anti")
    nothing = floors.with_columns(
        **dict.fromkeys(["low", "high", "dealt"], _ZERO), doubted=False, held=False, is_sure=False
    )
    of_fund = pl.coalesce(pl.when(of=name).then(name) for name in FUND_BASES).clip(0)
    dealt = pl.when(_OF.is_in(["total_assets", "non_cash_assets"])).then(
        pl.col("assets_dealt") - pl.when(of="non_cash_assets").then("cash_dealt").otherwise(_ZERO)
    )
    figures = [*FUND_BASES, "assets_dealt", "cash_dealt", "built_up", "gap"]
    is_sum = pl.when(of="lines")
    unsummed = pl.col("base_doubted").is_null()
    limits = (
        bounds.lazy()
        .join(funds.lazy().select("portfolio", "fund", *figures), "portfolio")
        .join(bases.lazy(), KEY, "left")
        .select(
            *bounds.columns,
            "fund",
            "built_up",
            *(
                is_sum.then(pl.when(unsummed).then(_ZERO).otherwise(end))
                .otherwise(of_fund)
                .alias(end)
                for end in ("base_low", "base_high")
            ),
            base_dealt=pl.coalesce("base_dealt", dealt, _ZERO),
            base_doubted=pl.col("base_doubted").fill_null(False),
            partial=pl.col("gap").is_not_null(),
        )
    )
    size = pl.when(of="size").then("size")
    return (
        pl.concat([groups, nothing], how="diagonal")
        .lazy()
        .join(limits, KEY)
        .filter(pl.col("held") | _MIN.is_not_null())
        .with_columns(pl.coalesce(end, size) for end in ("base_low", "base_high"))
    )


def _with_states(day: Day, rows: pl.LazyFrame) -> pl.LazyFrame:
    """Products of whole numbers are compared, so nothing is rounded."""
    base_high = pl.when("forbids").then(_ZERO).otherwise("base_high")
    over = (pl.col("bars_any") & pl.col("is_sure")) | (_gap(_LOW, _MAX, base_high) > 0)
    under = _gap(_HIGH, _MIN, pl.col("base_low")) < 0
    over, under = over.fill_null(False), under.fill_null(False)
    in_doubt = (
        pl.col("doubted")
        | pl.col("base_doubted")
        | base_high.is_null()
        | (_MIN.is_null() & _MAX.is_null())
    )
    building = (pl.col("built_up") > day.date) & ~pl.col("forbids")
    return rows.with_columns(over=over, under=under, in_doubt=in_doubt).with_columns(
        state=pl.when("partial")
        .then(pl.lit("unknown"))
        .when(pl.col("over") | pl.col("under"))
        .then(pl.lit("breach"))
        .when("in_doubt")
        .then(pl.lit("unknown"))
        .otherwise(pl.lit("within")),
        binds_from=pl.when(building).then("built_up"),
    )


def _worth_showing(rows: pl.LazyFrame, watched: pl.DataFrame) -> pl.LazyFrame:
    base = pl.when(of="size").then("base_high").otherwise(1)
    rows = rows.with_columns(share=money.divided(_LOW, base, 10).fill_null(-1)).collect().lazy()
    by_state = [*_LIMIT, "state"]
    # The row for what is unknown is about the security that has no group, if there is one.
    is_astray = (pl.col("astray") & (_STATE == "unknown")).fill_null(False)
    candidates = rows.filter(is_astray == is_astray.any().over(by_state))
    largest = candidates.filter(pl.col("share") == pl.col("share").max().over(by_state))
    first = largest.sort("subject").unique(by_state, keep="first")
    breaches = rows.filter(state="breach")
    kept = rows.filter(state="unknown").join(watched.lazy(), list(WATCHED), "semi")
    parts = [
        breaches,
        first.filter(state="unknown"),
        kept,
        first.filter(state="within").join(breaches, _LIMIT, "anti"),
    ]
    return pl.concat(parts).unique([*_LIMIT, "subject"])


def _with_figures(rows: pl.LazyFrame) -> pl.LazyFrame:
    """A breach that is certain in spite of a doubt shows the least that it can be."""
    is_known = ~pl.col("in_doubt") | (_STATE == "breach")
    amount = pl.when("under").then(_HIGH).otherwise(_LOW)
    base = pl.when("under").then("base_low").otherwise("base_high")
    is_known &= ~(pl.col("uncountable") & pl.col("bars_any"))
    rows = rows.with_columns(amount=pl.when(is_known).then(amount), base=base)
    amount, base = pl.col("amount"), pl.col("base")
    room = pl.min_horizontal(0 - _gap(amount, _MAX, base), _gap(amount, _MIN, base))
    room = room.cast(pl.Decimal(38, 6)) * money.lit(Decimal("0.000001"), pl.Decimal(38, 6))
    # The ratio rose if the sum grew faster than its base.
    rise = _whole(pl.col("dealt")) * _whole(base) - _whole(amount) * _whole(pl.col("base_dealt"))
    rise = pl.coalesce(pl.when(pl.col("base_dealt") != 0).then(rise), _whole(pl.col("dealt")))
    # In doubt, a limit with one bound still has one wrong way to deal.
    over, under = pl.col("over") | _MIN.is_null(), pl.col("under") | _MAX.is_null()
    return rows.with_columns(
        value=pl.when(~pl.col("uncountable")).then(money.divided(amount * 100, base)),
        headroom=pl.when(~pl.col("uncountable")).then(money.divided(room * 100, base)),
        room=money.rounded(room),
        worsened=((over & (rise > 0)) | (under & (rise < 0))).fill_null(False),
    )


def _gap(amount: pl.Expr, percent: pl.Expr, base: pl.Expr) -> pl.Expr:
    """By how much the amount is above that part of the base, in millionths."""
    return _whole(amount) * 10_000 - _whole(percent) * _whole(base)


def _whole(figure: pl.Expr) -> pl.Expr:
    return figure.cast(AMOUNT).to_physical()
