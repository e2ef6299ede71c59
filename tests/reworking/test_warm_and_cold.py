"""Corrections after which books that build on their checkpoints could differ from a cold start."""

from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from desk.audit.sealing import digest_of_state, state_at_end
from desk.desk import Desk
from projections.books import Books
from projections.ledger.balances import BALANCE, balances
from projections.reconciliation.trades.doubtful import doubtful_rows
from projections.repo.pool import POOL, pledge_pool
from projections.reserve.turnover import TURNOVER, turnover
from settlement.domain.frames import frame
from tests.reworking.alone import assert_each_fund_stands_alone
from tests.reworking.test_corrections import FUNDS, MONDAY, OPENING, TUESDAY, clearing
from tests.scenarios.story import write_files

BUYS = (
    "JLLX=001 JSFS=001 YWLX=001 GHLX=00A ZQDM1=600000 MMBZ=B SL=100 QSJE=-1000 SJSF=-1000"
    " QSRQ=20260302 JSRQ=20260303"
)


@pytest.fixture
def ingest(settle):
    def ingest(files, *options):
        write_files(files, Path.cwd())
        names = [line.split()[1] for line in files.splitlines() if line.startswith("-- ")]
        return settle("ingest", *names, *options)

    ingest(OPENING)
    return ingest


def assert_closes_as_if_cold(day):
    with Desk.open() as desk:
        books = desk.books()
        warm, cold = state_at_end(books, day), state_at_end(Books(books.facts), day)
    assert [name for name in warm if _digest(warm, name) != _digest(cold, name)] == []


def stands_alone(opening):
    """The first fund, on a Monday that opens with these values."""
    start = {projection.name: projection.dump(value) for projection, value in opening.items()}
    with Desk.open() as desk:
        books = Books(desk.books().facts, start=(MONDAY, start))
        assert_each_fund_stands_alone(books, MONDAY, ["000101"])


def all_stand_alone(day):
    with Desk.open() as desk:
        assert_each_fund_stands_alone(desk.books(), day, FUNDS[:2])


def _digest(state, name):
    return digest_of_state({name: state[name]})


def rows(settle, report, day, *columns):
    found = settle("report", report, "--date", day, "--format=json").rows
    return [tuple(row[column] for column in columns) for row in found]


def test_a_row_for_review_is_named_by_its_place_in_the_file_that_was_sent_again(settle, ingest):
    heading = f"-- jsmx02_js001.302 [jsmx {BUYS}] --\nZQZH,SJSF\n"
    ingest(f"{heading}D000101,-999\n")
    assert ("does_not_add_up", 1) in rows(settle, "review", MONDAY, "finding", "row")
    ingest(f"{heading}D000102,-1000\nD000101,-999\n", "--replace", "--reason=again")
    assert ("does_not_add_up", 2) in rows(settle, "review", MONDAY, "finding", "row")


def test_interbank_trades_are_summed_whether_or_not_another_fund_has_cleared(settle, ingest):
    settle("ingest", clearing("a", D000102=1000))
    trades = (
        "-- trades.csv --\n"
        "fund,trade_id,trade_date,security,side,quantity,amount,accrued_interest,"
        "settle_days,depository\n"
        "000101,B1,2026-03-02,240004.IB,buy,10,1000,0,1,CCDC\n"
    )
    ingest(trades)
    assert_closes_as_if_cold(MONDAY)
    ingest(trades.replace("B1", "B2"))
    assert_closes_as_if_cold(MONDAY)


def test_old_turnover_lapses_whether_or_not_another_fund_trades(settle, ingest):
    settle("ingest", clearing("a", D000102=1000))
    old = {"fund": "000101", "market": "SH", "month": date(2025, 1, 1), "other_buys": Decimal(5)}
    stands_alone({turnover: frame([old], TURNOVER)})


def test_another_funds_pledge_moves_none_of_a_funds_bonds(ingest):
    """A default can have taken more from the pool than a corrected list says was in it."""
    ingest("-- pledges.csv --\nfund,date,security,pledged\n000102,2026-03-02,019666.SH,80\n")
    bond = {"fund": "000101", "security": "019666.SH", "unit": "019666.SH"}
    held = [
        {**bond, "account": account, "balance": Decimal(balance)}
        for account, balance in (("held:pledged", -5), ("held:collateral", 5))
    ]
    pool = frame([{**bond, "quantity": Decimal(10)}], POOL)
    stands_alone({balances: frame(held, BALANCE), pledge_pool: pool})


def test_each_fund_numbers_its_own_opening_repos(settle, ingest):
    ingest(
        "-- items.csv --\nfund,date,kind,market,settle_date,amount\n"
        "000101,2026-02-27,repo,IB,2026-03-04,1000\n"
        "000102,2026-02-27,repo,IB,2026-03-04,2000\n"
    )
    assert rows(settle, "open-items", MONDAY, "fund", "item") == [
        ("000101", "opening repo 1 maturity"),
        ("000102", "opening repo 1 maturity"),
    ]


def test_a_top_up_comes_back_while_another_of_its_file_is_withdrawn(settle, ingest):
    def cash():
        return rows(settle, "cash", MONDAY, "fund", "account", "balance")

    heading = "-- top-ups.csv --\nfund,received_at,amount,reference\n"
    ingest(f"{heading}000101,2026-03-02 09:00,100,A\n000101,2026-03-02 09:00,20,B\n")
    with Desk.open() as desk:
        both = desk.books().facts.position
    ingest(f"{heading}000101,2026-03-03 09:00,100,A\n", "--replace", "--reason=a day later")
    assert ("000101", "bank", "10020.00") in cash()
    settle("withdraw", both + 1, "--reason=it was Monday after all")
    settle("withdraw", both, "--row=3", "--reason=it never came")
    assert ("000101", "bank", "10100.00") in cash()


@pytest.mark.parametrize(
    "names", [("jsmx02_js001", "jsmx02_js002"), ("jsmx01_js001", "jsmx02_js001")], ids=" ".join
)
def test_a_file_that_is_sent_again_puts_a_funds_fills_behind_its_others(ingest, names):
    def file(number, *fills):
        name = names[number - 1]
        heading = f"-- {name}.302 [jsmx {BUYS} JSHY={name[-5:].upper()}] --"
        lines = "".join(f"D{fund},{n},-{n}0,-{n}0\n" for fund, n in fills)
        return f"{heading}\nZQZH,SL,QSJE,SJSF\n{lines}"

    ingest(file(1, ("000101", 100)) + file(2, ("000101", 200), ("000101", 400)))
    ingest(
        "-- list.csv --\nfund,trade_date,security,side,quantity,amount\n"
        "000101,2026-03-02,600000.SH,buy,300,3000\n000101,2026-03-02,600000.SH,buy,400,4000\n"
    )
    with Desk.open() as desk:
        assert doubtful_rows(desk.books().day(MONDAY)).is_empty()
    ingest(file(1, ("000101", 100), ("000102", 100)), "--replace", "--reason=again")
    with Desk.open() as desk:
        books = desk.books()
        assert doubtful_rows(books.day(MONDAY)).equals(
            doubtful_rows(Books(books.facts).day(MONDAY))
        )


def test_an_opening_repo_that_is_all_interest_outlasts_another_funds_maturity(ingest):
    ingest(
        "-- again.csv --\nfund,date,account,opening_balance\n"
        "000101,2026-02-27,bank,10000\n000101,2026-02-27,repo:SH,0\n",
        *("--replace", "--reason=with the repo"),
    )
    ingest(
        "-- items.csv --\nfund,date,kind,market,settle_date,amount\n"
        "000101,2026-02-27,repo,SH,2026-03-06,1000\n"
        f"-- jsmx02_js001.302 [jsmx {BUYS} YWLX=024 ZQDM1=204001 SL=0] --\n"
        "ZQZH,QSJE,SJSF\nD000102,1000,1000\n"
    )
    all_stand_alone(MONDAY)


def test_a_gross_result_answers_a_notice_from_before_its_account_was_listed(ingest):
    def gross(day, kind, *accounts):
        lines = "".join(f"{account}\n" for account in accounts)
        usual = f"{BUYS} JLLX={kind} JSFS=101 ZQDM1=135001 CJBH=7 JSRQ=20260303 JGDM=0000"
        name = f"jsmx0{kind[-1]}_js001.30{day}"
        return f"-- {name} [jsmx {usual} QTRQ=2026030{day}] --\nZQZH\n{lines}"

    ingest(
        '-- more.toml --\n[[fund]]\ncode = "000101"\nfrom = 2026-03-03\n'
        'securities_accounts = { SH = ["D000101", "D999999"] }\n'
        + gross(2, "002", "D999999")
        + gross(3, "003", "D999999", "D000101")
    )
    assert_closes_as_if_cold(TUESDAY)
    ingest(gross(3, "003", "D000101"), "--replace", "--reason=it has not settled")
    assert_closes_as_if_cold(TUESDAY)


def test_an_order_that_was_never_filled_is_doubted_whatever_other_funds_list(ingest):
    fills = "".join(f"D{fund},{n},-{n}0,-{n}0\n" for fund in FUNDS[:2] for n in (100, 200, 300))
    orders = "".join(
        f"{fund},2026-03-02,600000.SH,buy,{n},{n * 10}\n" for fund in FUNDS[:2] for n in (0, 600)
    )
    ingest(
        f"-- jsmx02_js001.302 [jsmx {BUYS}] --\nZQZH,SL,QSJE,SJSF\n{fills}"
        f"-- list.csv --\nfund,trade_date,security,side,quantity,amount\n{orders}"
    )
    all_stand_alone(MONDAY)


def test_a_short_sale_is_seen_whether_or_not_another_fund_is_overdrawn(ingest):
    """A default has sold more of the pool than a corrected list says was in it."""
    ingest(
        f"-- jsmx02_js001.302 [jsmx {BUYS} MMBZ=S SL=-100 QSJE=1000 SJSF=1000] --\n"
        "ZQZH\nD000101\nD000102\n"
    )
    held = [
        {"fund": "000101", "account": account, "unit": "600000.SH", "balance": Decimal(balance)}
        for account, balance in (("held", 100), ("held:pledged", -5), ("investments", -95))
    ]
    stands_alone({balances: frame(held, BALANCE)})


def test_an_opening_with_no_balance_brings_its_unsettled_deals(ingest):
    ingest(
        "-- again.csv --\nfund,date,account,opening_balance\n000101,2026-02-27,net_assets,0\n",
        *("--replace", "--reason=it had nothing"),
    )
    ingest(
        "-- trades.csv --\n"
        "fund,trade_id,trade_date,security,side,quantity,amount,accrued_interest,"
        "settle_days,depository\n"
        "000101,B1,2026-02-27,240004.IB,buy,10,1000,0,1,CCDC\n"
    )
    all_stand_alone(date(2026, 2, 27))


def test_which_of_equal_rows_is_left_over_does_not_follow_the_order_of_funds(ingest):
    def file(*paid):
        lines = "".join(f"D{fund},-{n},-{n}\n" for fund in FUNDS[:2] for n in paid * 20)
        return f"-- jsmx02_js001.302 [jsmx {BUYS}] --\nZQZH,QSJE,SJSF\n{lines}"

    listed = "".join(
        f"{fund},2026-03-02,600000.SH,buy,100,{1000 + n % 2},{n}\n"
        for fund in FUNDS[:2]
        for n in range(70)
    )
    heading = "-- list.csv --\nfund,trade_date,security,side,quantity,amount,commission\n"
    ingest(file(1000, 1001) + heading + listed)
    assert_closes_as_if_cold(MONDAY)
    ingest(file(1000, 1001) + "D000101,-5,-5\n", "--replace", "--reason=one more")
    assert_closes_as_if_cold(MONDAY)


def test_a_trade_and_a_repo_with_one_number_are_both_to_be_paid(settle, ingest):
    """As one payable, it would be whichever the grouping happened to give last."""
    ingest(
        "-- trades.csv --\n"
        "fund,trade_id,trade_date,security,side,quantity,amount,accrued_interest,"
        "settle_days,depository\n"
        "000101,1,2026-03-02,240004.IB,buy,10,1000,0,0,CCDC\n"
        "-- repos.csv --\n"
        "fund,trade_id,trade_date,direction,principal,rate,start_date,end_date,depository\n"
        "000101,1,2026-03-02,lend,2000,2,2026-03-02,2026-03-03,SHCH\n"
    )
    assert sorted(rows(settle, "payments", MONDAY, "amount")) == [("1000.00",), ("2000.00",)]
