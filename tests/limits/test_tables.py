from pathlib import Path

import pytest

CONTRACTS = "fund,date,contract,type,side,contracts,multiplier,price,margin\n000101,2026-03-05,IF,"


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (CONTRACTS + "index_future,long,1.5,300,4000,1", "is not whole"),
        (CONTRACTS + "index_future,long,-1,300,4000,1", "is negative"),
        (CONTRACTS + "swap,long,1,300,4000,1", "is not one of"),
        (CONTRACTS + "index_future,long,9000000,9000000,900000,1", "too large to be true"),
        ("list,member,manager\ncounterparties,甲银行,无此公司", "is not the `manager` of any fund"),
        ("institution,kind,net_assets\n甲银行,bank,0", "is not above zero"),
    ],
)
def test_a_bad_row_is_refused(settle, table, said):
    Path("table.csv").write_text(table + "\n", "utf-8")
    assert said in " ".join(settle("ingest", "table.csv", status=2).said.split())


def test_a_total_is_no_institution(settle):
    Path("table.csv").write_text("institution,kind,net_assets\n甲银行,bank,5\n合计,,5\n", "utf-8")
    assert "Left out as totals or remarks: row 3." in settle("ingest", "table.csv").said
