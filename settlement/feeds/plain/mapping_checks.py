"""A block that could read no file is refused with its terms file, and not on some evening."""

from collections.abc import Callable
from datetime import datetime
from typing import Final

from settlement.domain.terms.mapping import Mapping, ValuationCode
from settlement.feeds.plain.mapped import our_columns
from settlement.feeds.plain.table import plain_tables
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import Cell, folded, tidy


def _check_mapping(body: str) -> None:
    mapping = Mapping.model_validate_json(body)
    if mapping.table not in plain_tables():
        raise ValueError(f"{mapping.table!r} is not a table (they are {', '.join(plain_tables())})")
    ours = {column.key: column for column in our_columns(mapping)}
    given = {*mapping.columns, *mapping.fixed}
    for key in sorted({*given, *mapping.words} - ours.keys()):
        raise ValueError(f"{key!r} is no column of {mapping.table} (they are {', '.join(ours)})")
    hinted = plain_tables()[mapping.table].hinted
    if lacking := [k for k, c in ours.items() if not c.optional and k not in (*given, *hinted)]:
        raise ValueError(f"neither `columns` nor `fixed` gives {', '.join(lacking)}")
    if len({folded(title) for title in mapping.columns.values()}) < max(2, len(mapping.columns)):
        raise ValueError("`columns` needs two headers or more, each named once")
    for key in sorted(mapping.columns.keys() & mapping.fixed.keys()):
        raise ValueError(f"{key!r} is in both `columns` and `fixed`")
    values = [(key, word) for key, words in mapping.words.items() for word in words.values()]
    for key, text in [*values, *mapping.fixed.items()]:
        _check_value(key, ours[key].cell, text)
    if mapping.date_format:
        _check_date_format(mapping.date_format)


def _check_date_format(pattern: str) -> None:
    example = datetime(2026, 11, 23)
    try:
        sound = datetime.strptime(example.strftime(pattern), pattern) == example
    except Exception:  # a repeated directive is an error of the re module
        sound = False
    if not sound:
        raise ValueError(f'{pattern!r} is not a `date_format` such as "%d/%m/%Y"')


def _check_valuation_code(body: str) -> None:
    if account := ValuationCode.model_validate_json(body).account:
        _check_value("account", cells.ACCOUNT, account)


def _check_value(key: str, cell: Cell, text: str) -> None:
    try:
        if not tidy(text):
            raise ValueError("is empty")
        cell.parse(tidy(text))
    except ValueError as error:
        raise ValueError(f"{key}: {text!r} {error}") from None


LAYOUT_CHECKS: Final[dict[str, Callable[[str], None]]] = {
    Mapping.KIND: _check_mapping,
    ValuationCode.KIND: _check_valuation_code,
}
