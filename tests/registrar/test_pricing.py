"""Where the NAV comes from when a confirmation gives none, and what else is in its amount."""

from pathlib import Path

from tests.registrar.files import ofd

TERMS = """
[[fund]]
code = "000101"
terms = "equity"
share_classes = { A = "000101" }

[[fund]]
code = "000102"
terms = "money-market"
share_classes = { A = "000102" }
"""


def test_the_managers_nav_a_money_funds_income_and_an_offer_periods_interest(settle):
    Path("terms.toml").write_text(TERMS)
    Path("manager.csv").write_text(
        "fund,date,account,manager_balance\n000101,2026-03-05,unit_nav,1.25\n"
    )
    sold = "FundCode=000102 BusinessCode=124 ConfirmedVol=100 UndistributeMonetaryIncome=0.35"
    rows = [
        "TASerialNO=1 ConfirmedAmount=1000 ConfirmedVol=800",
        "TASerialNO=2 ConfirmedAmount=1000 ConfirmedVol=1000",
        "TASerialNO=3 ConfirmedAmount=1000 ConfirmedVol=1002 BusinessCode=130 Interest=2 NAV=1",
        f"TASerialNO=4 {sold} ConfirmedAmount=100.35",
        f"TASerialNO=5 {sold} ConfirmedAmount=99.65 UndistributeMonetaryIncomeFlag=1",
        f"TASerialNO=6 {sold} ConfirmedAmount=100",
    ]
    Path("04").write_bytes(ofd(*(f"NAV=0 Charge=0 {row}" for row in rows)))
    settle("ingest", "terms.toml", "manager.csv", "04")
    flags = settle("report", "registrar-flags", "--date=2026-03-06", "--format=json").rows
    assert [(r["flag"], r["serial"], r["expected"]) for r in flags if r["serial"]] == [
        ("shares_differ", "2", "800.0000"),
        ("amount_differs", "6", "100.3500"),
    ]
    assert not {"not_checked", "nav_differs"} & {row["flag"] for row in flags}
