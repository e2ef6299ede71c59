from datetime import date

import pytest

from settlement.domain.errors import BadFile, UnknownFile
from tests.feeding import fuzz, reading, shown

TERMS = """
[[fund]]
code = "000101"
terms = "bond"
securities_accounts = { IB = ["B0001"] }
[[fund]]
code = "000102"
terms = "bond"
securities_accounts = { SH = ["D0002"] }
[[isin]]
isin = "CND100000019"
security = "240004.IB"
"""

BOND = """:16R:FIN
:35B:ISIN CND100000001
/CN/210210
21 CDB 10
:93B::AGGR//FAMT/5000000,
:93B::AVAI//FAMT/3000000,
:16R:SUBBAL
:93B::AGGR//FAMT/2000000,
:16S:SUBBAL
:16S:FIN
"""


def message(body=BOND, page="1/ONLY", account="B0001", active="Y"):
    return f"""{{1:F01BANKCNBJAXXX0000000000}}{{2:O535BANKCNSHXXXXN}}{{4:
:16R:GENL
:28E:{page}
:20C::SEME//S1
:23G:NEWM
:98A::PREP//20260303
:98A::STAT//20260302
:22F::CODE//COMP
:97A::SAFE//{account}
:17B::ACTI//{active}
:16S:GENL
{body}-}}{{5:{{CHK:0}}}}"""


def holding(name, quantity):
    return f":16R:FIN\n:35B:{name}\n:93B::AGGR//{quantity}\n:16S:FIN\n"


def holdings(text, **said):
    return shown(reading(text, terms=TERMS, **said), "source", "account", "balance")


def test_face_amount_becomes_zhang_and_sub_balances_are_not_added():
    rows = shown(reading(message(), terms=TERMS), "day", "fund", "account", "balance", "row")
    assert rows == ["2026-03-02 000101 210210.IB 50000 12"]


@pytest.mark.parametrize(
    ("name", "security"),
    [
        ("ISIN CND100000019", "240004.IB"),
        ("/XX/600000.SH", "600000.SH"),
        ("ISIN KYG875721634\n/HK/700", "00700.HK"),
        ("/CN/000001\n:16R:FIA\n:94B::PLIS//EXCH/XSHE\n:16S:FIA", "000001.SZ"),
    ],
)
def test_ways_to_name_a_security(name, security):
    assert holdings(message(holding(name, "UNIT/N12,5"))) == [f"000101 {security} -12.5"]


def test_the_fund_is_given_or_left_unknown():
    text = message(holding("/CN/210210.IB", "UNIT/7,"), account="elsewhere")
    assert holdings(text) == ["None 210210.IB 7"]
    assert holdings(text, fund="000102") == ["000102 210210.IB 7"]
    with pytest.raises(BadFile, match="of fund 000101, not of 000102"):
        holdings(message(), fund="000102")


def test_sub_accounts_go_to_their_own_funds():
    own = (
        f":16R:SUBSAFE\n:97B::SAFE//ABRD/D0002\n{holding('/CN/019666', 'FAMT/1000,')}:16S:SUBSAFE\n"
    )
    rest = f":16R:SUBSAFE\n{BOND}:16S:SUBSAFE\n"
    assert holdings(message(own + rest)) == ["000102 019666.SH 10", "000101 210210.IB 50000"]


def test_pages_add_up_in_any_order():
    assert holdings(message(page="2/LAST") + message(page="00001/MORE")) == [
        "000101 210210.IB 100000"
    ]


def test_an_empty_account_is_a_statement_too():
    [part] = reading(message("", active="N"), terms=TERMS).parts
    assert (part.rows.height, list(part.also_covers)) == (0, [("000101", date(2026, 3, 2))])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (message(page="1/MORE"), "leaves a page out"),
        (message(page="1/MORE") + message(page="3/LAST"), "leaves a page out"),
        (message() * 2, "repeats one"),
        (message().replace("COMP", "DELT"), "only changes"),
        (message().replace("NEWM", "CANC"), "not a new statement"),
        (message().partition(":16S:FIN")[0].partition("{4:")[2], "row 12.*cut short"),
        (message().removesuffix("-}{5:{CHK:0}}"), "cut short"),
        (message(""), "cut short"),
        (message("", account="elsewhere", active="N"), "--fund"),
        (message(holding("ISIN CND100000027", "UNIT/1,")), r"CND100000027.*\[\[isin\]\]"),
        (message(holding("/CN/210210", "AMOR/1,")), "neither units nor face"),
        (message(holding("/CN/210210", "UNIT/1,000,000")), "no readable amount"),
        (message(holding("/CN/210210", "UNIT/0,00001")), "more decimals"),
        (message().replace("20260302", "20260230"), "not a date"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause):
    with pytest.raises(BadFile, match=cause):
        holdings(text)


def test_a_statement_of_transactions_is_not_taken_for_holdings():
    with pytest.raises(UnknownFile):
        holdings(message().replace("O535", "O536"))


def test_damage_ends_in_a_result_or_a_refusal():
    fuzz(message(), terms=TERMS)
