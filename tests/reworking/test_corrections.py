"""After a correction: which funds are worked again, and that the answers are a cold start's."""

from datetime import date
from pathlib import Path

import pytest

from desk.audit.sealing import digest_of_state, state_at_end
from desk.desk import Desk
from desk.generator.business import EVERYTHING
from desk.generator.market import KINDS, Market
from desk.generator.plan import Plan
from projections.books import Books
from projections.ledger.balances import balances
from projections.reconciliation.open_breaks import open_breaks
from settlement.domain.clock import days
from tests.generator.checking import stored
from tests.reworking.alone import assert_each_fund_stands_alone
from tests.scenarios.story import write_files

MONDAY, TUESDAY, WEDNESDAY = (date(2026, 3, day) for day in (2, 3, 4))
FUNDS = ("000101", "000102", "000103", "000104")

OPENING = (
    "-- funds.toml --\n"
    + "".join(
        f'[[fund]]\ncode = "{code}"\nname = "F{code}"\nterms = "equity"\nbank_account = "B{code}"\n'
        f'securities_accounts = {{ SH = ["D{code}"] }}\n'
        for code in FUNDS
    )
    + "-- opening.csv --\nfund,date,account,opening_balance\n"
    + "".join(f"{code},2026-02-27,bank,10000\n" for code in FUNDS)
)


def clearing(name, **paid):
    """Each account buys 100 shares on Monday, for that much."""
    usual = "JLLX=001 JSFS=001 YWLX=001 GHLX=00A ZQDM1=600000 ZQLB=PT MMBZ=B SL=100 CJSL=100"
    rows = "".join(f"{account},-{amount},-{amount}\n" for account, amount in paid.items())
    heading = f"-- {name}/jsmx02_js001.302 [jsmx {usual} QSRQ=20260302 JSRQ=20260303] --"
    write_files(f"{heading}\nZQZH,QSJE,SJSF\n{rows}", Path.cwd())
    return name


@pytest.fixture
def worked(settle, monkeypatch):
    """Stores Monday, works up to Wednesday, and then tells whose balances are worked each day."""
    write_files(OPENING, Path.cwd())
    settle("ingest", "funds.toml", "opening.csv", clearing("a", **{f"D{f}": 1000 for f in FUNDS}))
    compute, seen = balances.compute, {}

    def watched(day):
        seen[day.date] = sorted(day.terms.funds)
        return compute(day)

    def work():
        seen.clear()
        with Desk.open() as desk:
            books = desk.books()
            open_breaks(books.day(WEDNESDAY))
            state, found = state_at_end(books, WEDNESDAY), dict(seen)
            assert digest_of_state(state) == digest_of_state(
                state_at_end(Books(books.facts), WEDNESDAY)
            )
        return found

    monkeypatch.setattr(balances, "compute", watched)
    work()
    return work


def bank(settle):
    rows = settle("report", "cash", "--date", WEDNESDAY, "--format=json").rows
    return [row["balance"] for row in rows if row["account"] == "bank"]


def replace(settle, folder):
    settle("ingest", folder, "--replace", "--reason", "CSDC sent it again")


def test_only_the_fund_whose_row_changed_is_worked_again(settle, worked):
    replace(settle, clearing("b", D000104=1000, D000103=1000, D000102=1250, D000101=1000))
    assert worked() == {day: ["000102"] for day in days(MONDAY, WEDNESDAY)}
    assert bank(settle) == ["9000.00", "8750.00", "9000.00", "9000.00"]

    replace(settle, clearing("c", D000101=1000, D000102=1250, D000104=1000))
    assert worked() == {day: ["000103"] for day in days(MONDAY, WEDNESDAY)}
    assert bank(settle) == ["9000.00", "8750.00", "10000.00", "9000.00"]


def test_a_later_correction_adds_its_fund_from_its_own_day(settle, worked):
    replace(settle, clearing("b", D000101=2000, D000102=1000, D000103=1000, D000104=1000))
    Path("trades.csv").write_text(
        "fund,trade_date,security,side,quantity,amount,commission\n"
        "000101,2026-03-03,600000.SH,buy,100,1000,5\n"
    )
    settle("ingest", "trades.csv")
    assert worked() == {MONDAY: ["000101"], TUESDAY: [*FUNDS], WEDNESDAY: [*FUNDS]}  # a new table

    replace(settle, clearing("c", D000101=3000, D000102=1000, D000103=1000, D000104=1000))
    Path("more.csv").write_text(Path("trades.csv").read_text().replace("000101", "000104"))
    settle("ingest", "more.csv")
    both = ["000101", "000104"]
    assert worked() == {MONDAY: ["000101"], TUESDAY: both, WEDNESDAY: both}


def test_a_row_that_is_nobodys_has_every_fund_worked_again(settle, worked):
    replace(settle, clearing("b", **{f"D{fund}": 1000 for fund in FUNDS}, D999999=1))
    assert worked() == {day: [*FUNDS] for day in days(MONDAY, WEDNESDAY)}


def test_from_a_day_that_couples_the_funds_all_are_worked_again(settle, worked):
    Path("interest.csv").write_text("date,market,kind,interest\n2026-03-03,SH,reserve,9\n")
    settle("ingest", "interest.csv")
    worked()
    replace(settle, clearing("b", D000101=2000, D000102=1000, D000103=1000, D000104=1000))
    assert worked() == {MONDAY: ["000101"], TUESDAY: [*FUNDS], WEDNESDAY: [*FUNDS]}


def test_a_day_keeps_its_last_two_checkpoints(settle, worked):
    def keys():
        with Desk.open() as desk:
            return desk.books().key(MONDAY), desk.checkpoints

    made = [keys()[0]]
    for amount in (1, 2):
        replace(settle, clearing(f"b{amount}", D000101=amount))
        worked()
        made.append(keys()[0])
    assert [keys()[1].has(key, balances.name) for key in made] == [False, True, True]


def test_in_every_kind_of_business_a_fund_stands_alone(settle, long):
    market = Market(Plan(days=21 if long else 3, rows=60, business=EVERYTHING), Path("files"))
    truths = [market.next_day(dict.fromkeys(KINDS, 1)) for _ in range(21 if long else 3)]
    stored(settle, truths)
    with Desk.open() as desk:
        books = desk.books()
        for number, truth in enumerate(truths):
            funds = sorted(books.day(truth.date).terms.funds)
            assert_each_fund_stands_alone(books, truth.date, funds if long else funds[number::3])
