"""What the reader refuses, and what it says."""

import io
import zipfile
from datetime import date

import pytest
import xlsxwriter

from settlement.domain.errors import BadFile, UnknownFile
from settlement.feeds.tabular import delimited
from settlement.feeds.tabular import xlsx as unpacking
from tests.feeding import reading, shown
from tests.tables.examples import BANK, TABLES, TERMS, TRADES
from tests.tables.saving import as_excel_types, facts, html, refusal, rows_of, xlsx

MARCH_2 = date(2026, 3, 2)
BARE = "security,side,quantity,amount\n"
GOOD = "000101,2026-03-02,600519.SH,buy,100,150000.00,39.00,T1\n"


def test_a_trade_list_as_understood():
    result = reading(TRADES)
    assert shown(result, "row", "source", "day", "security", "side", "amount", "commission") == [
        "2 000101 2026-03-02 600519.SH buy 150000 39",
        "3 000102 2026-03-03 000001.SZ sell 123456.78 None",
    ]
    assert result.parts[0].also_covers == [("000101", date(2026, 3, 3)), ("000102", MARCH_2)]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("000101,2026-03-02,600519.SH,buy,1O00,1.00,,\n", "row 4, field quantity: '1O00' is not"),
        ("000101,2026-03-02,600519.SH,buy,,1.00,,\n", "row 4, field quantity: is empty"),
        ("000101,2026-03-02,600519.SH,hold,1,1.00,,\n", "'hold' is not one of buy, sell"),
        ("000101,2026-03-02,600519.SH,buy,-1,1.00,,\n", "though the trade is a buy"),
        ("000101,2026-03-02,600519.SH,buy,1,-1.00,,\n", "'-1.00' is negative"),
        ("000101,2026-03-02,600519.SH,buy,100,150,250.00,39.00,T9\n", "beyond the last column"),
        ("000101,2026-03-02,600519.SH,buy,100,150,250.00,,\n", "split at its comma"),
        ("000101,2026-03-02,600519.SH,buy,100,150,000.00\n", "split at its comma"),
        ("000101;2026-03-02;600519.SH;buy;100;1.00\n", "row 4"),
        ("示例股票基金 2026-03-02 600519.SH buy 100 1.00\n", "row 4"),
        ("000101,2026-03-02,600519.SH,buy,100,1500", "row 4: ends in the middle of a row"),
        ('000101,2026-03-02,600519.SH,buy,1,1.00,,"T9\n' + GOOD, "row 4: has a quotation mark"),
        ("000101,2026-03-02,600519.SH,buy,1,1\0\0\0\0", "row 4: has empty bytes"),
        ("#REF!,#REF!\n", "'#REF!'"),
        ("fund,trade_date,security,side,amount,quantity,commission,trade_id\n", "row 4"),
    ],
)
def test_one_bad_row_refuses_the_file(line, said):
    assert said in refusal(TRADES + line)


def test_a_bad_row_far_below_the_head_is_found_too():
    line = "000101,2026-03-02,600519.SH,buy,100,150,250.00,,\n"
    assert "row 204, field amount: '150'" in refusal(TRADES + GOOD * 200 + line)


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    assert shown(reading("\n\n标题\n" + TRADES.replace("T1\n", "T1\n\n")), "row") == ["5", "7"]


def test_totals_and_unread_columns_are_noted():
    notes = reading(TRADES.replace("commission", "comission") + "合计,,,,12100,273456.78\n").notes
    assert notes == [
        "The column 'comission' is not read. Did you mean 'commission'?",
        "Left out as totals or remarks: row 4.",
    ]


def test_decimal_commas_are_read_where_the_whole_table_has_them():
    text = BARE.replace(",", ";") + "600519.SH;buy;1.000;150.000,25\n"
    assert shown(reading(text), "quantity", "amount") == ["1000 150000.25"]


def test_columns_aligned_with_spaces():
    text = "date       security   close\n2026-03-05 600519.SH  1500.10\n"
    assert shown(reading(text), "close") == ["1500.1"]
    assert "row 3" in refusal(text + "2026-03-05            10.00\n")


def test_a_table_of_ours_with_a_slip_is_broken_and_a_stranger_is_unknown():
    with pytest.raises(
        BadFile, match=r"lacks quantity.*Recognised: fund.*Not recognised: qty"
    ) as ours:
        reading(TRADES.replace("quantity", "qty"))
    assert not isinstance(ours.value, UnknownFile)
    for stranger in ("date,amount,who,why\n", "just words\n", b"\x89PNG\r\n\x1a\n\0\0", "<p>x</p>"):
        with pytest.raises(UnknownFile):
            reading(stranger)
    assert "is empty" in refusal(b"")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "成交日期,证券代码,操作,股数,成交金额\n",
            "As `trade-export` it lacks 成交数量. Recognised",
        ),
        ("交易日期,借方发生额,贷方发生额,摘要\n", "As `bank-export` it lacks 余额."),
        (
            "fund,date,account,balance\n",
            "As `manager-balances` it lacks manager_balance or 管理人余额",
        ),
        ("Orders\nDealt,Ticker,Way\n03/04/2026,600519,P\n", "It has Dealt, Ticker, Way. Name the"),
    ],
)
def test_an_unknown_layout_is_told_what_it_lacks(text, said):
    assert said in refusal(text)


def test_a_column_in_another_unit_is_not_taken_for_yuan():
    assert facts(TRADES.replace("amount", "成交金额（元）")) == facts(TRADES)
    assert "lacks amount" in refusal(TRADES.replace("amount", "成交金额（万元）"))


def test_two_columns_of_one_name():
    assert "'amount' heads two columns" in refusal(TRADES.replace("commission", "amount"))


def test_a_bad_byte_in_utf8_is_not_taken_for_gbk():
    assert "row 3: has bytes that are not" in refusal(
        (BANK + "手续费手续费\n").encode().replace("圳清算款".encode(), b"\xff")
    )


def test_options_supply_what_a_table_lacks():
    text = BARE + "600519.SH,buy,100,150000.00\n"
    assert shown(reading(text), "source", "day") == ["None None"]
    assert shown(reading(text, fund="000101", day=MARCH_2), "fund", "day") == ["000101 2026-03-02"]


def test_options_may_not_contradict_it():
    assert "row 3, field fund: '000102' is not 000101" in refusal(TRADES, fund="000101")
    assert "is not 2026-03-09, which --date names" in refusal(TRADES, day=date(2026, 3, 9))


def test_a_header_alone_says_that_there_were_no_trades():
    [part] = reading(BARE, fund="000101", day=MARCH_2).parts
    assert (part.rows.height, part.also_covers) == (0, [("000101", MARCH_2)])
    assert "--fund and --date" in refusal(BARE)


def test_a_fund_by_its_name():
    assert facts(TRADES.replace("000102", "示例股票基金2号"), terms=TERMS) == facts(TRADES)


@pytest.mark.parametrize(
    ("name", "line", "said"),
    [
        ("opening-balances", "000101,2026-02-27,bank,1.00,", "'bank' is given twice: see row 2"),
        ("opening-balances", "000101,2026-02-28,overdraft,0,", "a second opening date"),
        ("manager-balances", "000101,2026-03-02,bank,1000.005", "a fraction of a fen"),
        ("manager-balances", "000101,2026-03-02,600000.SH,1.000", "is ambiguous"),
        ("opening-items", "000101,2026-02-27,trade,,2026-03-02,1.00,,", "field market: is empty"),
        ("opening-items", "000101,2026-02-27,repo,SH,2026-02-27,1.00,,", "not after the opening"),
        ("prices", "2026-03-05,600519.SH,1500.20,,", "is given twice: see row 2"),
        ("prices", "2026-03-05,600000.SH,,,", "no valuation either"),
        ("calendar", "trading,2027-01-04,false", "is given twice"),
    ],
)
def test_each_tables_own_rules(name, line, said):
    assert said in refusal(f"{TABLES[name]}{line}\n")


def test_a_close_and_a_valuation_are_two_facts_and_a_repeat_is_none():
    result = reading(TABLES["prices"] + "2026-03-05,600519.SH,1500.1,,\n")
    assert shown(result, "source", "security", "close", "valuation", "accrued_interest") == [
        "close 600519.SH 1500.1 None None",
        "close 019666.SH 100.125 None None",
        "valuation 019666.SH None 100.5012 1.2345",
    ]


def test_excel_keeps_only_fifteen_digits_of_an_account():
    rows = rows_of(BANK)
    rows[1][0] = float(rows[1][0])
    assert "row 2, field bank_account" in refusal(xlsx(rows))


def test_excels_noise_is_no_fraction_of_a_fen():
    rows = as_excel_types(rows_of(TRADES))
    rows[1][5], rows[2][5] = 1000000.1 - 1000000, 1.1 * 1100
    assert shown(reading(xlsx(rows)), "amount") == ["0.1", "1210"]


def test_an_error_in_a_cell_is_not_an_empty_cell():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for n, row in enumerate(rows_of(TRADES)):
            sheet.write_row(n, 0, row)
        sheet.write_formula(1, 6, "=1/0", None, "#DIV/0!")
    assert "field commission: '#DIV/0!'" in refusal(out.getvalue())


def test_a_formula_that_was_never_calculated():
    import openpyxl

    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows_of(TRADES):
        book.active.append(row)
    book.active["G2"] = "=F2*0.0002"
    book.save(out)
    assert "formula in G2 that was never calculated" in refusal(out.getvalue())


def test_two_sheets_of_data_are_refused_unless_one_is_hidden():
    rows = rows_of(TRADES)
    assert "'Sheet1' and 'Sheet2'" in refusal(xlsx(rows, rows))
    assert facts(xlsx(rows, rows, hidden=[1])) == facts(xlsx(rows[:1], rows)) == facts(TRADES)


def test_html_cells_that_span_shift_no_others():
    page = """<table><tr><td colspan=5>行情<tr><th>note<th>date<th>security<th>close
        <tr><td rowspan=2>x<td>2026-03-05<td>600519.SH<td>1500
        <tr><td>2026-03-05<td>600000.SH<td>10</table>"""
    assert shown(reading(page), "security", "close") == ["600519.SH 1500", "600000.SH 10"]


def test_html_that_is_cut_short():
    assert "ends inside a table" in refusal(html(rows_of(TRADES)).partition("</table>")[0])


def test_entities_are_never_expanded():
    doctype = '<!DOCTYPE x [<!ENTITY a "600519.SH">]>'
    assert "never expanded" in refusal(doctype + html(rows_of(TRADES)))
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(xlsx(rows_of(TRADES)))) as book,
        zipfile.ZipFile(out, "w") as to,
    ):
        for name in book.namelist():
            to.writestr(name, book.read(name).replace(b"<sst", doctype.encode() + b"<sst"))
    assert "never expanded" in refusal(out.getvalue())


@pytest.mark.parametrize(
    ("row", "said"), [(1_000_000, "30,000,000 cells"), (99_999, "row 100,000")]
)
def test_a_cell_in_a_far_corner_is_refused_before_the_sheet_is_laid_out(row, said):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "fund")
        sheet.write(row, 200, "x")
    assert said in refusal(out.getvalue())


@pytest.mark.parametrize(
    ("module", "limit", "content", "said"),
    [
        (delimited, "MAX_BYTES", TRADES, "2 bytes"),
        (delimited, "MAX_ROWS", TRADES, "2 rows"),
        (delimited, "MAX_COLUMNS", TRADES, "2 columns"),
        (unpacking, "MAX_UNPACKED_BYTES", xlsx(rows_of(TRADES)), "2 bytes when unpacked"),
    ],
    ids=["bytes", "rows", "columns", "unpacked"],
)
def test_limits(monkeypatch, module, limit, content, said):
    monkeypatch.setattr(module, limit, 2)
    assert f"more than {said}, which is the limit" in refusal(content)
