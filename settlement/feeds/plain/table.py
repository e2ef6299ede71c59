"""How a plain table is declared, recognised and read."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import partial
from typing import Final

import polars as pl

from settlement.discovery import import_all
from settlement.domain.facts import Table
from settlement.feeds.registry import Feed, Incoming, Part, Reading, register
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.header import Column, Header
from settlement.feeds.tabular.hints import with_hints
from settlement.feeds.tabular.layout import Layout
from settlement.feeds.tabular.reader import Body, read_body
from settlement.feeds.tabular.sheets import only

FUND: Final = Column("fund", cells.FUND, "基金代码 产品代码 基金 产品 组合代码 fund_code")
DATE: Final = Column("date", cells.DATE, "日期 业务日期")
SECURITY: Final = Column("security", cells.SECURITY, "证券代码 证券")
RATE: Final = Column(
    "rate", cells.in_percent(cells.PRICE), "利率 利率(%) 回购利率 回购利率(%) 年利率 年利率(%)"
)

_TABLES: dict[Layout, "PlainTable"] = {}


@dataclass(frozen=True, eq=False)
class Check:
    """A row for which `wrong` holds refuses the file: "field KEY: 'its cell' CAUSE"."""

    key: str
    wrong: pl.Expr
    cause: str


def not_negative(*keys: str) -> list[Check]:
    return [Check(key, pl.col(key) < 0, "is negative, but is written unsigned") for key in keys]


def above_zero(*keys: str) -> list[Check]:
    return [Check(key, pl.col(key) <= 0, "is not above zero") for key in keys]


def yearly_percent(key: str) -> Check:
    """A spreadsheet shows 1.85% and holds 0.0185, which would earn a hundredth of the interest."""
    wrong = (pl.col(key) != 0) & ~pl.col(key).is_between(Decimal("0.1"), 100, "left")
    return Check(key, wrong, "is not a yearly rate in percent, such as 1.85")


@dataclass(frozen=True, eq=False)
class PlainTable:
    name: str
    """Of the feed, and for `settle template` and `[[mapping]]`."""
    table: Table
    columns: Sequence[Column]
    _: KW_ONLY
    source: str | pl.Expr = "fund"
    day: str | pl.Expr = "date"
    """If it is a column's key, `--date` stands in for that column, as `--fund` does for `fund`."""
    checks: Sequence[Check] = ()
    once: Sequence[str] = ()
    """Columns whose values no two rows may share. By default, a unique table's identity."""
    shape: Callable[[Body], pl.DataFrame | Part] | None = None
    """From the rows, which have `source` and `day` by now, to the table's own columns."""

    @property
    def hinted(self) -> Sequence[str]:
        """The columns that `--fund` and `--date` can stand in for."""
        keys = ("fund", "bank_account", self.day if isinstance(self.day, str) else None)
        return [column.key for column in self.columns if column.key in keys]

    def read(self, body: Body) -> Reading:
        body = with_hints(body, self.day if isinstance(self.day, str) else None)
        for check in self.checks:
            body.refuse(check.wrong, check.key, check.cause)
        body = body.having(body.rows.with_columns(source=self.source, day=self.day))
        if self.once:
            _check_once(body, self.once)
        shaped = self.shape(body) if self.shape else body.rows
        part = shaped if isinstance(shaped, Part) else Part(self.table, self.table.conform(shaped))
        if self.table.unique and not self.once:
            _check_once(body.having(part.rows), self.table.identity)
        silent = part.rows.is_empty() and not part.also_covers
        return Reading([part], [*body.notes, *["It has no rows."] * silent])


def declare(plain: PlainTable) -> PlainTable:
    needs = [c.key for c in plain.columns if not c.optional and c.key not in plain.hinted]
    _TABLES[Layout(plain.name, plain.columns, needs)] = plain
    recognises, read = partial(_recognises, plain), partial(_read, plain)
    register(Feed(plain.name, plain.table.label, recognises, read, rank=80))
    return plain


def plain_tables() -> Mapping[str, PlainTable]:
    import_all("settlement.feeds")
    return {plain.name: plain for plain in sorted(_TABLES.values(), key=lambda each: each.name)}


def plain_headers(file: Incoming) -> Collection[Header]:
    """Of the sheets that have all the columns of a plain table."""
    return file.view(_matches).keys()


def _matches(file: Incoming) -> Mapping[Header, PlainTable]:
    """For each sheet that is a plain table, the one that has the most of its columns."""
    found = [(h, plain) for layout, plain in _TABLES.items() for h in layout.headers(file)]
    found.sort(key=lambda match: (len(match[0].places), -len(match[0].lacking), match[1].name))
    return dict({header.sheet: (header, plain) for header, plain in found}.values())


def _recognises(plain: PlainTable, file: Incoming) -> bool:
    matches = file.view(_matches)
    return bool(matches) and matches[only(file, list(matches))] is plain


def _read(plain: PlainTable, file: Incoming) -> Reading:
    header = only(file, list(file.view(_matches)))
    reading = plain.read(read_body(file, header))
    return Reading(reading.parts, [*_unread(header), *reading.notes])


def _unread(header: Header) -> list[str]:
    absent = [c.key for c in header.columns if not header.has(c.key)]
    notes = []
    for title in header.unread:
        close = get_close_matches(title.lower(), absent, n=1, cutoff=0.75)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        notes.append(f"The column {title!r} is not read.{hint}")
    return notes


def _check_once(body: Body, keys: Sequence[str]) -> None:
    again = body.rows.filter(~pl.struct(*keys).is_first_distinct())
    if not again.is_empty():
        twin = body.rows.join(again.head(1), list(keys), "semi", nulls_equal=True)["row"].min()
        key = next((key for key in reversed(keys) if body.header.has(key)), keys[-1])
        body.refuse(pl.col("row") == again["row"][0], key, f"is given twice: see row {twin!s}")
