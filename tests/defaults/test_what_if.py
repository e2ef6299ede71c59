import os
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from desk.desk import Desk
from desk.what_if import WhatIf
from projections.funding.proposal import Proposal, Trade
from projections.report import report_named
from settlement.domain.errors import Refused

THURSDAY = ("what-if", "--fund=000102", "--date=2026-03-05", "--format=json")


def column(result, name):
    return {row["scenario"]: row[name] for row in result.rows}


def test_a_trade_counts_with_its_fees(short):
    # 10,000 of shares cost 0.34 + 0.10 + 0.20 more; the bonds go at their close of 100, free.
    trades = ("--buy=600000.SH=1000@10", "--sell=019666.SH=4000")
    assert column(short(*THURSDAY, *trades, status=1), "shortfall") == {
        "before": "1000000.00",
        "after": "610000.64",
    }
    held = short(*THURSDAY, *trades, "--report=holdings").rows
    assert [row["quantity"] for row in held if row["security"] == "019666.SH"] == ["15000", "11000"]


def test_a_top_up_counts_beside_a_statement_and_only_if_in_time(short):
    Path("bank.csv").write_text(
        "bank_account,date,amount,balance\n6100000000000102,2026-03-05,,1000000.00\n"
    )
    short("ingest", "bank.csv")
    assert column(short(*THURSDAY, "--top-up=1000000"), "shortfall")["after"] == "0.00"
    late = ("--top-up=1000000", "--top-up-at=2026-03-06 11:01", "--report=defaults")
    assert column(short(*THURSDAY, *late), "state") == {"before": "open", "after": "cured"}


def test_a_missing_file_is_taken_as_empty_only_when_asked(short):
    friday = ("what-if", "--fund=000102", "--date=2026-03-06", "--buy=019666.SH=10@100")
    assert column(short(*friday, "--format=json", status=1), "payable")["after"] is None
    assumed = short(*friday, "--format=json", "--nothing-else", status=1)
    assert column(assumed, "payable") == {"before": "0.00", "after": "1000.00"}


def test_nothing_is_stored_and_no_checkpoint_is_left(short):
    def files():
        return {path for path in Path(os.environ["SETTLE_CACHE"]).rglob("*") if path.is_file()}

    day, funding = date(2026, 3, 5), report_named("funding")
    with Desk.open() as desk:
        supposed = WhatIf(desk, Proposal("000102", day, top_up=Decimal(5)))
        head, before = desk.store.head(), files()
        assert funding.rows(supposed.after.day(day))["available"].item() == 1_000_005
        assert (desk.store.head(), files()) == (head, before)
        assert funding.rows(desk.books().day(day))["available"].item() == 1_000_000

        for security, cause in (
            ("000001.SZ", "no securities account in SZ"),
            ("00700.HK", "only trades in"),
            ("600000.SH", "No price is known"),
            ("600000", "is not a security"),
        ):
            with pytest.raises(Refused, match=cause):
                WhatIf(desk, Proposal("000102", day, [Trade("buy", security, Decimal(1))]))
