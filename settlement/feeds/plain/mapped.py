"""A layout that a `[[mapping]]` block describes, read as the plain table that it names."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import polars as pl

from settlement.domain import money
from settlement.domain.clock import MOMENT
from settlement.domain.errors import BadFile
from settlement.domain.terms.mapping import Mapping
from settlement.feeds.plain.table import plain_tables
from settlement.feeds.registry import Feed, Incoming, Reading, register
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import Cell, folded, tidy
from settlement.feeds.tabular.header import Column, Header
from settlement.feeds.tabular.markets import CODE, with_securities
from settlement.feeds.tabular.reader import Body, read_body, some_rows
from settlement.feeds.tabular.sheets import headers_in, only, sheets


def our_columns(mapping: Mapping) -> Sequence[Column]:
    """The table's columns, and two that other layouts often split off from them."""
    columns = {column.key: column for column in plain_tables()[mapping.table].columns}
    if "security" in columns and "market" not in columns:
        columns["security"] = replace(columns["security"], cell=CODE)
        columns["market"] = Column("market", cells.MARKET, optional=True)
    if "bank_account" in columns:
        columns["money_out"] = Column("money_out", cells.AMOUNT, optional=True)
    return list(columns.values())


def _theirs(mapping: Mapping) -> Sequence[Column]:
    return [
        replace(
            column,
            cell=_cell(mapping, column),
            headers=[mapping.columns[column.key]] if column.key in mapping.columns else [],
            by_key=False,
        )
        for column in our_columns(mapping)
    ]


def _cell(mapping: Mapping, column: Column) -> Cell:
    cell = column.cell
    if mapping.date_format and cell.dtype in (pl.Date, MOMENT):
        cell = replace(cell, parse=_dated(mapping.date_format, cell.parse))
    if words := {folded(k): v for k, v in mapping.words.get(column.key, {}).items()}:
        parse = cell.parse
        cell = replace(cell, parse=lambda text: parse(words.get(folded(text), text)), quick=())
    return cell


def _dated(pattern: str, parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def in_their_order(text: str) -> Any:
        day, space, clock = (text, "", "") if " " in pattern else text.partition(" ")
        try:
            moment = datetime.strptime(day, pattern)
        except ValueError:
            return parse(text)  # a workbook's own dates have no format
        return parse(f"{moment}" if "%M" in pattern else f"{moment.date()}{space}{clock}")

    return in_their_order


def _match(file: Incoming) -> tuple[Mapping, Header] | None:
    mappings = file.standing.on().blocks(Mapping).values() if sheets(file) else ()
    found = [
        (mapping, only(file, headers))
        for mapping in mappings
        if (headers := [h for h in headers_in(file, _theirs(mapping)) if h.has(*mapping.columns)])
    ]
    most = max((len(mapping.columns) for mapping, _ in found), default=0)
    best = [each for each in found if len(each[0].columns) == most]
    if len(best) > 1:
        cause = f"fits the mappings {best[0][0].name!r} and {best[1][0].name!r} equally"
        raise BadFile(file.path, cause, advice="Name one more header in the one that is meant.")
    return best[0] if best else None


def read(file: Incoming) -> Reading:
    match = file.view(_match)
    assert match is not None
    mapping, header = match
    skipped = _skipped(mapping, header)
    body = _completed(mapping, read_body(file, header, without=skipped))
    reading = plain_tables()[mapping.table].read(body)
    notes = [f"Read as {mapping.table} by the mapping {mapping.name!r}.", *reading.notes]
    if skipped:
        notes.append(f"Skipped as the mapping says: {some_rows(skipped)}.")
    return Reading(reading.parts, notes)


def _skipped(mapping: Mapping, header: Header) -> list[int]:
    below = header.sheet.cells.slice(header.index + 1)
    places = {folded(title): str(n) for n, title in enumerate(header.titles)}
    marked = pl.lit(False)
    for title, values in mapping.skip.items():
        if place := places.get(folded(title)):
            words = set(map(folded, values))
            texts = [text for text in below[place].unique() if text and folded(text) in words]
            marked |= pl.col(place).is_in(pl.Series(texts, dtype=pl.String).implode())
    return below.filter(marked)["row"].to_list()


def _completed(mapping: Mapping, body: Body) -> Body:
    ours = {column.key: column.cell for column in our_columns(mapping)}
    rows = body.rows.with_columns(
        pl.lit(ours[key].parse(tidy(text)), ours[key].dtype).alias(key)
        for key, text in mapping.fixed.items()
    )
    if "money_out" in mapping.columns:
        moved = pl.col("amount").is_not_null() | pl.col("money_out").is_not_null()
        zero = money.lit(0)
        net = pl.col("amount").fill_null(zero) - pl.col("money_out").fill_null(zero)
        rows = rows.with_columns(amount=pl.when(moved).then(net))
    body = body.having(rows)
    return with_securities(body) if ours.get("security") is CODE else body


register(Feed("mapped", "按映射读取的表格", lambda f: f.view(_match) is not None, read, rank=60))
