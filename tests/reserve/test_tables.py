from pathlib import Path

import pytest

BUYS = "fund,market,month,bond_buys,other_buys\n"
RATIOS = "market,month,date,ratio\n"
LIMITS = "fund,market,kind,month,date,limit\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BUYS + "000101,IB,2026-02,0,0", "is not SH, SZ or BJ"),
        (BUYS + "000101,SH,2026-02,-1.00,0", "is negative"),
        (BUYS + "000101,SH,2026-02,,5.00", "bond_buys"),
        (BUYS + "000101,SH,2026-02,0,1\n000101,SH,2026-02,0,2", "is given twice"),
        (RATIOS + "SH,2026-03,2026-03-02,13.9", "is not a ratio such as 0.139 or 13.9%"),
        (LIMITS + "000101,SH,reserve,2026-02,2026-03-02,1.00", "neither the month"),
        (LIMITS + "000101,SH,deposit,2026-03,2026-03-02,1.00", "is not one of reserve, margin"),
        ("market,kind,date,interest\nSH,reserve,2026-03-23,-1.00", "is negative"),
    ],
)
def test_a_wrong_row_refuses_the_file(settle, text, cause):
    Path("table.csv").write_text(text + "\n", "utf-8")
    assert cause in settle("ingest", "table.csv", status=2).said
