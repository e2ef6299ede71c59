import pytest

from tests.feeding import reading, shown
from tests.tables.examples import TERMS
from tests.tables.saving import refusal

MAPPING = """
[[mapping]]
name = "orders"
table = "manager-trades"
date_format = "%d/%m/%Y"
fixed = { fund = "000101" }
skip = { Type = ["Cash"] }
words = { side = { P = "buy", S = "sell" }, market = { XSHG = "SH" } }

[mapping.columns]
trade_date = "Dealt"
security = "Ticker"
market = "Venue"
side = "Way"
quantity = "Units"
amount = "Gross"
"""
ORDERS = """\
Type,Dealt,Ticker,Venue,Way,Units,Gross
Equity,03/04/2026,600519,XSHG,P,100,"150,000.00"
Cash,03/04/2026,,,,,5.00
Equity,03/04/2026,1,SZ,S,200,2400.00
"""


def test_a_layout_never_seen():
    result = reading(ORDERS, terms=MAPPING)
    assert shown(result, "source", "day", "security", "side", "amount") == [
        "000101 2026-04-03 600519.SH buy 150000",
        "000101 2026-04-03 000001.SZ sell 2400",
    ]
    assert "Skipped as the mapping says: row 3." in result.notes


def test_a_fault_is_named_by_their_header():
    assert "row 2, field Way: 'X'" in refusal(ORDERS.replace(",P,", ",X,"), terms=MAPPING)


def test_a_statement_with_a_column_each_way():
    terms = """[[mapping]]
        name = "bank"
        table = "bank-statement"
        columns = { date = "Booked", amount = "Cr", money_out = "Dr", balance = "Ledger" }
        fixed = { bank_account = "61" }"""
    text = "Booked,Dr,Cr,Ledger\n2026-03-02,7,,93\n2026-03-02,,5,98\n"
    assert shown(reading(text, terms=terms), "source", "amount") == ["61 -7", "61 5"]


def test_two_mappings_that_fit_equally():
    assert "equally" in refusal(ORDERS, terms=MAPPING + MAPPING.replace("orders", "again"))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("manager-trades", "trades", "'trades' is not a table"),
        ("quantity =", "qty =", "'qty' is no column of manager-trades"),
        ('amount = "Gross"', "", "neither `columns` nor `fixed` gives amount"),
        ('"Gross"', '"Units"', "each named once"),
        ('P = "buy"', 'P = "purchase"', "'purchase' is not one of buy, sell"),
        ("%d/%m/%Y", "dd/mm/yyyy", "is not a `date_format`"),
    ],
)
def test_a_mapping_that_could_read_nothing_is_not_stored(old, new, said):
    assert said in refusal(MAPPING.replace(old, new), "terms.toml")


def test_the_mapping_is_stored_like_any_term(settle, tmp_path):
    (tmp_path / "terms.toml").write_text(TERMS + MAPPING, "utf-8")
    (tmp_path / "orders.csv").write_text(ORDERS)
    settle("inspect", "orders.csv", status=2)
    settle("ingest", "terms.toml")
    [outcome] = settle("ingest", "orders.csv", "--format", "json").rows
    assert (outcome["outcome"], outcome["rows"]) == ("stored", 2)
