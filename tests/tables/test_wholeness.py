"""A table that has lost rows, or the end of its last, wherever anything in it can show that."""

import pytest

from tests.feeding import reading, shown
from tests.tables.examples import BANK_EXPORT, EXPORT
from tests.tables.saving import refusal

HEADER = "fund,trade_date,security,side,quantity,amount\n"
BUY = "000101,2026-03-02,600519.SH,buy,100,150000.00\n"
SALE = "000101,2026-03-02,600000.SH,sell,200,2000.00\n"
SIX = HEADER + BUY * 6


@pytest.mark.parametrize("count", ["共 2 条记录", "总笔数：2", "合计2笔", "Total records: 2"])
@pytest.mark.parametrize("table", [HEADER + BUY + SALE, EXPORT, BANK_EXPORT])
def test_a_count_above_the_header_shows_a_cut_at_a_line_end(count, table):
    assert reading(f"{count}\n{table}").parts[0].rows.height == 2
    cut = table[: table.rindex("\n", 0, -1) + 1]
    assert "row 1: says that there are 2 rows, but the table has 1" in refusal(f"{count}\n{cut}")


def test_a_count_below_shows_a_lost_row():
    assert "there are 1,200 rows" in refusal(SIX + '"共1,200笔"\n')


@pytest.mark.parametrize(
    "title",
    ["借方总笔数:1 贷方总笔数:1", "共3页", "本年累计总笔数:90", "合计 152000.00", "共 2 条"],
)
def test_other_numbers_in_a_title_are_no_count(title):
    assert reading(f"{title}\n{HEADER}{BUY}{SALE}").parts[0].rows.height == 2


@pytest.mark.parametrize(
    "total",
    [
        "合计,,,,300,152000.00",
        "合计,,,,-100,-148000.00",  # net of sales
        "Total,,,,,152000.01",  # summed before rounding
        "合计,,,,152000.00,",  # its label's cells were merged
        "本月合计,,,,9000,9000000.00",
    ],
)
def test_a_total_that_the_rows_can_make(total):
    assert reading(f"{HEADER}{BUY}{SALE}{total}\n").parts[0].rows.height == 2


def test_a_total_that_they_cannot_make():
    said = refusal(f"{HEADER}合计,,,,,152000.00\n{BUY}")
    assert "row 2, field amount: has a total of 152,000.00, but the rows make at most 150," in said


@pytest.mark.parametrize("lost", [1, 2, 3, 4, 8])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_last_figure_with_fewer_decimals_than_all_the_others(lost, encoding):
    text = SIX.replace("buy", '"buy"')
    assert reading(text[:-1].encode(encoding)).parts[0].rows.height == 6
    said = refusal(text[: -1 - lost].encode(encoding))
    assert f"row 7, field amount: '{'150000.00'[:-lost]}' ends the file with no line end" in said


def test_a_table_typed_by_hand_is_only_doubted():
    for text in (HEADER + BUY + BUY[:-4], SIX + SALE.replace("2000.00", "2000") + BUY[:-4]):
        result = reading(text)
        assert shown(result, "amount")[-1] == "150000"
        assert "stops at '150000' with no line end" in result.notes[0]
    assert not reading(SIX[:-4] + "\n").notes


def test_a_last_date_or_code():
    dated = "security,close,date\n600519.SH,1500,2026-03-13"
    assert not reading(dated).notes
    assert "'2026-03-1' ends the file" in refusal(dated[:-1])
    numbered = HEADER.replace("\n", ",trade_id\n") + BUY.replace("\n", ",T001\n") * 6
    assert not reading(numbered[:-1]).notes
    assert "stops at 'T00'" in reading(numbered[:-2]).notes[0]
    assert "stops at an empty trade_id" in reading(numbered[:-5]).notes[0]


def test_a_row_cut_after_a_quoted_cell():
    text = HEADER.replace("\n", ",commission\n") + '000101,2026-03-02,600519.SH,buy,"1,000",15'
    assert "ends in the middle of a row" in refusal(text)
