"""However a table was saved, it is the same table; however it is damaged, nothing crashes."""

import pytest

from settlement.feeds.plain.table import plain_tables
from settlement.feeds.registry import Incoming, recognise
from tests.feeding import fuzz
from tests.tables.examples import TABLES, TERMS, TRADES, VALUATION
from tests.tables.saving import FORMS, as_excel_types, facts, html, rows_of, text_of, xlsx


@pytest.mark.parametrize("name", TABLES)
def test_each_table_is_known_by_its_columns(name):
    assert recognise(Incoming("x", TABLES[name].encode())).name == name


@pytest.mark.parametrize("name", TABLES)
def test_every_form_gives_the_same_facts(name):
    clean = facts(TABLES[name])
    assert clean[1]
    for form, save in FORMS.items():
        assert facts(save(rows_of(TABLES[name]))) == clean, form


@pytest.mark.parametrize("form", ["gbk", "utf-16 and tabs", "thousands", "xlsx", "html", "padded"])
def test_a_valuation_table_too(form):
    assert facts(FORMS[form](rows_of(VALUATION)), terms=TERMS) == facts(VALUATION, terms=TERMS)


@pytest.mark.parametrize("name", sorted(TABLES.keys() & plain_tables().keys()))
def test_chinese_headers(name):
    labels = {column.key: column.label for column in plain_tables()[name].columns}
    header, *rows = rows_of(TABLES[name])
    assert facts(text_of([[labels[key] for key in header], *rows])) == facts(TABLES[name])


@pytest.mark.parametrize("name", TABLES)
def test_damaged_text(name):
    fuzz(TABLES[name], "damaged.csv", times=70)


def test_a_damaged_valuation_table():
    fuzz(VALUATION, "damaged.csv", times=150)


def test_damaged_html():
    fuzz(html(rows_of(TRADES)), "damaged.xls", times=80)


def test_a_damaged_workbook():
    fuzz(xlsx(as_excel_types(rows_of(TRADES))), "damaged.xlsx", times=150)
