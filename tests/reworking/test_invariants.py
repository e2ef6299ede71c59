from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from desk.desk import Desk
from projections.books import Books
from projections.ledger.balances import BALANCE, balances
from settlement.domain.errors import OutOfBalance
from settlement.domain.frames import frame
from tests.reworking.test_corrections import OPENING, clearing
from tests.scenarios.story import write_files


def test_a_fen_in_the_wrong_fund_stops_the_books(settle):
    write_files(OPENING, Path.cwd())
    settle("ingest", "funds.toml", "opening.csv", clearing("a", D000101=1000))
    monday, usual = date(2026, 3, 2), {"account": "income", "unit": "CNY"}
    rows = [
        {"fund": "000101", "balance": Decimal("0.01"), **usual},
        {"fund": "000102", "balance": Decimal("-0.01"), **usual},
    ]
    opening = {balances.name: balances.dump(frame(rows, BALANCE))}
    with Desk.open() as desk, pytest.raises(OutOfBalance, match=r"postings in CNY sum to -?0\.01"):
        balances(Books(desk.store.facts(), start=(monday, opening)).day(monday))
