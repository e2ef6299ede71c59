"""Every measure's sums, for all funds at once. Where a line is in doubt, a sum is a range."""

from collections.abc import Iterator
from typing import Final, NamedTuple

import polars as pl

from projections.day import Day
from projections.limits.in_force import Measure, in_force
from projections.limits.matching import given_as, lacking, matches, possible
from projections.limits.portfolios import Portfolios
from settlement.domain import money
from settlement.domain.frames import Columns, empty
from settlement.domain.limit_filters import Filter
from settlement.domain.money import AMOUNT
from settlement.domain.terms.limits import SIZES

KEY: Final = ["measure", "portfolio"]
_COUNTED: Final[Columns] = {
    **dict.fromkeys(KEY, pl.UInt32),
    "part": pl.Enum(["where", "less", "base"]),
    "subject": pl.String,
    **dict.fromkeys(["sure", "gone", "astray"], pl.Boolean),  # astray: its group is not known
    **dict.fromkeys(["amount", "dealt", "size"], AMOUNT),
    **dict.fromkeys(["lacks", "security", "counterparty", "unknown", "unknown_zh"], pl.String),
}
_AMOUNT, _PART, _SURE = pl.col("amount"), pl.col("part"), pl.col("sure")
_ZERO: Final = money.lit(0)
_NO_TEXT: Final = pl.lit(None, pl.String)


class _Part(NamedTuple):
    number: int
    measure: Measure
    name: str
    filter: Filter


def counted(day: Day, of: Portfolios, applying: pl.DataFrame) -> pl.DataFrame:
    """A row for each line that a measure counts, or may count. `applying` has `KEY` rows."""
    found = []
    for (counts,), lines in of.lines.partition_by("counts", as_dict=True).items():
        parts = list(_parts(day, str(counts), set(lines["type"].unique())))
        masks = lines.select(_mask(day, part).alias(str(n)) for n, part in enumerate(parts))
        found += [
            _rows(day, part, lines, mask)
            for part, mask in zip(parts, masks, strict=True)
            if mask.any() or mask.has_nulls()
        ]
    if not found:
        return empty(_COUNTED)
    return pl.concat(pl.collect_all(found)).join(applying, KEY, "semi", maintain_order="left")


def groups(rows: pl.DataFrame) -> pl.DataFrame:
    """The sum lies from `low` to `high`, either of which is null where there is no telling."""
    is_where = _PART == "where"
    return (
        _ranged(rows.filter(_PART != "base"))
        .with_columns(
            held=is_where & ~pl.col("gone"),
            is_sure=is_where & _SURE & ~pl.col("gone"),
            is_where=is_where,
        )
        .group_by(*KEY, "subject")
        .agg(
            *_range(),
            pl.col("held", "is_sure", "is_where", "astray").any(),
            pl.col("size").first(),
        )
        .filter(pl.col("is_where") | pl.col("subject").is_null())
        .with_columns(open_ends())
    )


def bases(rows: pl.DataFrame) -> pl.DataFrame:
    """For the measures whose base is itself a sum of lines."""
    sums = _ranged(rows.filter(part="base")).group_by(KEY).agg(_range())
    return sums.with_columns(open_ends()).select(
        *KEY, pl.col("low", "high", "dealt", "doubted").name.prefix("base_")
    )


def _parts(day: Day, counts: str, types: set[str | None]) -> Iterator[_Part]:
    for number, measure in enumerate(in_force(day).measures):
        base = measure.of if isinstance(measure.of, tuple) else ()
        for name, given in (("where", measure.where), ("less", measure.less), ("base", base)):
            if measure.counts == counts and (alternatives := possible(given, types)):
                yield _Part(number, measure, name, alternatives)


def _mask(day: Day, part: _Part) -> pl.Expr:
    """Across a manager, funds count towards a limit that they may not have themselves."""
    matching = matches(day, part.filter)
    if part.measure.across == "manager":
        return matching
    return pl.col("profile").is_in(in_force(day).profiles[part.number]) & matching


def _rows(day: Day, part: _Part, lines: pl.DataFrame, mask: pl.Series) -> pl.LazyFrame:
    measure, sign = part.measure, -1 if part.name == "less" else 1
    per = None if part.name == "base" else measure.per
    size = pl.col(measure.of) if measure.of in SIZES else money.lit(None)
    astray = pl.col(per).is_null() if per else pl.lit(False)
    gaps = [
        *([pl.when(_SURE.is_null()).then(lacking(day, part.filter))] if mask.has_nulls() else []),
        *([pl.when(astray).then(given_as(per))] if per else []),
        pl.when(pl.col(measure.sum).is_null()).then(given_as(measure.sum)),
        *([pl.when(size.is_null()).then(pl.lit(measure.of))] if measure.of in SIZES else []),
    ]
    # A contract closed within the day still counts for the day's turnover.
    gone = pl.lit(False) if measure.sum == "turnover" else pl.col("gone")
    dealt = pl.col("turnover" if measure.sum == "turnover" else "dealt")
    return (
        lines.hstack([mask.alias("sure")])
        .lazy()
        .filter(_SURE.fill_null(~gone))
        .select(
            measure=pl.lit(part.number, pl.UInt32),
            portfolio="portfolio",
            part=pl.lit(part.name, _COUNTED["part"]),
            subject=pl.coalesce(per, "security") if per else _NO_TEXT,
            sure=_SURE.fill_null(False),
            gone=gone,
            astray=astray & ~gone,
            amount=pl.when(gone).then(_ZERO).otherwise(_signed(pl.col(measure.sum), sign)),
            dealt=_signed(dealt, sign),
            size=size,
            lacks=pl.when(~gone).then(pl.coalesce(gaps)),
            security="security",
            counterparty="counterparty",
            unknown="unknown",
            unknown_zh="unknown_zh",
        )
    )


def _signed(figure: pl.Expr, sign: int) -> pl.Expr:
    return figure if sign > 0 else -figure


def _ranged(rows: pl.DataFrame) -> pl.DataFrame:
    """A line that may not count adds from nothing to its amount. An unknown one has no bound."""
    takes_off = _PART == "less"
    return rows.with_columns(
        low=pl.when(_SURE | (_AMOUNT < 0)).then(_AMOUNT),
        high=pl.when(_SURE | (_AMOUNT > 0)).then(_AMOUNT),
        no_low=_AMOUNT.is_null() & takes_off,
        no_high=_AMOUNT.is_null() & ~takes_off,
        dealt=pl.when(_SURE).then("dealt"),
        doubted=pl.col("lacks").is_not_null(),
    )


def _range() -> list[pl.Expr]:
    return [pl.col("low", "high", "dealt").sum(), pl.col("no_low", "no_high", "doubted").any()]


def open_ends() -> list[pl.Expr]:
    return [pl.when(~pl.col(f"no_{end}")).then(end).alias(end) for end in ("low", "high")]
