"""What the generator writes, read without any of settle's readers."""

import csv
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import pytest
from dbfread import DBF

from benchmarks.baselines import desk_script, floor
from benchmarks.measures.evening import KINDS
from desk.generator.files.dbf import layouts
from desk.generator.market import Market, generate
from desk.generator.plan import Plan
from tests.scenarios import writers

PLAN = Plan(days=1, rows=300)
FAULTS = dict.fromkeys(KINDS, 2)


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return generate(PLAN, tmp_path_factory.mktemp("files"), FAULTS)[0]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_layouts_are_the_published_ones():
    published = writers.layouts("csdc.csv", "layout")
    for name, fields in layouts().items():
        assert fields == published[name,]


def test_a_seed_always_gives_the_same_bytes(day, tmp_path):
    [again] = generate(PLAN, tmp_path, FAULTS)
    assert contents(again.folder) == contents(day.folder)


def test_a_correction_is_the_file_as_it_would_have_been(tmp_path):
    market = Market(PLAN, tmp_path / "faulty")
    faulty = market.next_day({"missed": 2, "price": 1})
    market.correct(tmp_path / "late")
    [clean] = generate(PLAN, tmp_path / "clean")
    assert contents(tmp_path / "late").items() <= contents(clean.folder).items()
    assert not contents(tmp_path / "late").items() <= contents(faulty.folder).items()


def test_shares_bear_the_published_fees(day):
    rates = {"YHS": "0.0005", "JSF": "0.0000341", "GHF": "0.00001", "ZGF": "0.00002"}
    rows = DBF(day.folder / "jsmx02_js001.302", encoding="gbk")
    trades = [row for row in rows if row["YWLX"] == "001"]
    assert {row["MMBZ"] for row in trades} == {"B", "S"}
    for row in trades:
        amount = Decimal(row["QSJE"])
        assert amount == -Decimal(row["SL"]) * Decimal(row["JG1"])
        for field, rate in rates.items():
            fee = (abs(amount) * Decimal(rate)).quantize(Decimal("0.01"), ROUND_HALF_UP)
            assert Decimal(row[field]) == (0 if (field, row["MMBZ"]) == ("YHS", "B") else -fee)
        assert Decimal(row["SJSF"]) == amount + sum(Decimal(row[field]) for field in rates)
        assert row["FJSM"] == "A股交易清算"


def test_a_missed_trade_reaches_the_managers_holding_at_once_and_its_bank_next_day(tmp_path):
    market = Market(Plan(days=2), tmp_path)
    monday, tuesday = market.next_day({"missed": 1}), market.next_day()
    [line] = [fault.right for fault in monday.faults]
    bought = 1 if line["side"] == "buy" else -1

    def managers(truth, account):
        rows = (
            row
            for path in truth.folder.glob("*-balances.csv")
            for row in csv.DictReader(path.read_text().splitlines())
        )
        wanted = (line["fund"], account)
        return sum(
            Decimal(r["manager_balance"]) for r in rows if (r["fund"], r["account"]) == wanted
        )

    def bank(truth):
        return truth.cash.filter(fund=line["fund"], account="bank")["balance"].item()

    held = monday.holdings.filter(fund=line["fund"], security=line["security"])["quantity"].item()
    assert managers(monday, line["security"]) == held - bought * line["traded"]
    assert managers(monday, "bank") == bank(monday)
    unpaid = bought * (line["amount"] + line["interest"]) + line["fees"]
    assert managers(tuesday, "bank") == bank(tuesday) + Decimal(unpaid) / 100


@pytest.mark.parametrize("raw", [False, True])
def test_the_desks_script_finds_what_was_planted(day, raw):
    files = desk_script.Files(day.folder.parent / "opening", day.folder, raw)
    assert {tuple(key) for key in desk_script.differences(files)} == day.breaks


def test_so_does_the_floor(day):
    assert {*floor.Evening(day.folder.parent / "opening", day.folder).differences()} == day.breaks


@pytest.mark.parametrize(("business", "fault"), [("swaps", "missed"), ("trades", "fraud")])
def test_an_unknown_name_is_an_error(tmp_path, business, fault):
    with pytest.raises(ValueError, match="there is no such"):
        generate(Plan(business=frozenset({business})), Path(tmp_path), {fault: 1})
