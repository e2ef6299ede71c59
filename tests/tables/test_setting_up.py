"""`settle template` and `settle opening`."""

import re
from datetime import date
from decimal import Decimal

import pytest

from desk.desk import Desk
from desk.generator.market import generate
from desk.generator.plan import Plan
from desk.intake.templates import empty_workbook, titles
from projections.expected import expected
from settlement.feeds.plain.table import plain_tables
from settlement.feeds.registry import Incoming, recognise
from tests.csdc.files import written
from tests.tables.examples import BANK, TERMS, VALUATION


def test_the_terms_ingest_as_they_are_and_with_every_option(settle, tmp_path):
    settle("template", "terms", "--out", "terms.toml")
    settle("ingest", "terms.toml")
    text = (tmp_path / "terms.toml").read_text("utf-8")
    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^#(?=\S)", "", text), "utf-8")
    settle("ingest", "all.toml", "--store", "other.db")
    assert "there already" in settle("template", "terms", "--out", "all.toml", status=2).err


def test_the_terms_expect_the_full_set_of_files(settle, tmp_path):
    settle("template", "terms", "--out", "terms.toml")
    (tmp_path / "o.csv").write_text("fund,date,account,opening_balance\n101,20260227,bank,1\n")
    settle("ingest", "terms.toml", "o.csv")
    with Desk.open() as desk:
        files = set(expected(desk.books().day(date(2026, 3, 2)))["file"])
    assert {"jsmx02", "jsmx03", "zqbd", "zjhz", "sjsjg", "sjsqs"} <= files
    assert "bjsjg" not in files


@pytest.mark.parametrize("name", plain_tables())
def test_each_template_is_taken_for_its_own_table(name):
    english, chinese = titles(name, in_chinese=False), titles(name, in_chinese=True)
    for content in (",".join(english).encode(), empty_workbook(name, chinese)):
        assert recognise(Incoming("t", content)).name == name


def test_the_list_of_templates(settle):
    assert [row["name"] for row in settle("template", "--format", "json").rows][:2] == [
        "terms",
        "bank-statement",
    ]
    assert settle("template", "calendar").out == "calendar,date,open\n"
    assert "manager-trades" in settle("template", "trades", status=2).err


@pytest.fixture
def files(tmp_path):
    folder = tmp_path / "文件"
    folder.mkdir()
    (folder / "terms.toml").write_text(TERMS, "utf-8")
    return folder


@pytest.mark.parametrize("out", ["opening.csv", "opening.xlsx"])
def test_opening_from_a_valuation_table(settle, files, out):
    interest = "1204,应收利息,,70.00,,70.00\n120401,应收定期存款利息,,70.00,,70.00\n"
    interest += "1221,其他应收款,,9.00,,9.00\n2231,应付利息,,79.00,,79.00\n"
    (files / "估值表.csv").write_text(VALUATION.replace("2206,", interest + "2206,"), "gbk")
    said = settle("opening", files, "--out", out).said
    assert "(应收定期存款利息) of 70.00 is left out" in said
    assert "clearing:SZ of -3,000.00 has yet to settle" in said
    settle("ingest", files / "terms.toml", out)
    cash = settle("report", "cash", "--date", "2026-03-02", "--fund", "000101", "--format", "json")
    assert {row["account"]: row["balance"] for row in cash.rows} == {
        "bank": "1000000.00",
        "reserve:SH": "50000.00",
        "clearing:SZ": "-3000.00",
        "interest:bank": "100.00",
        "other:1221": "9.00",
        "fees_payable:management": "-500.00",
    }


def test_opening_from_csdc_and_the_bank(settle, files):
    held = ("ZQZH=D890000101 YE1=700", "ZQZH=D890000101 YE1=300", "ZQZH=D890000102 YE1=5")
    shanghai = written("zqye", *held, usual="JZRQ=20260303 ZQDM=600000 ZQLB=PT")
    (files / "zqyejs001.303").write_bytes(shanghai)
    (files / "bank.csv").write_text(BANK, "utf-8")
    command = ("opening", files, files, "--fund", "000101", "--format", "json")
    assert "holdings of 2026-03-03 for SZ" in settle(*command, status=2).err

    shenzhen = written("sjsdz", "ZQZH=0899000101 ZQDM=000001 ZYGS=40 FSRQ=20260303")
    (files / "SJSDZ0303.DBF").write_bytes(shenzhen)
    assert [(r["account"], Decimal(r["opening_balance"])) for r in settle(*command).rows] == [
        ("bank", Decimal("4949933.97")),
        ("000001.SZ", 40),
        ("600000.SH", 1000),
    ]
    assert "000102 needs a statement" in settle("opening", files, status=2).err


def test_every_file_that_the_terms_expect_is_known_when_it_comes(settle, tmp_path):
    generate(Plan(days=1), tmp_path / "files")
    came = "jsmx01 jsmx03 zqbd zjhz gh sjsmx0 sjsjg sjsqs"
    (tmp_path / "more.toml").write_text(
        f"[custodian]\nfrom = 2026-03-01\nexpect = {[*came.split(), 'sjstj']}\n"
    )
    settle("ingest", "files", "more.toml")
    with Desk.open() as desk:
        files = expected(desk.books().day(date(2026, 3, 2)))
    assert set(files.filter(came=False)["file"]) == {"sjstj"}
