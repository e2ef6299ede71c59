from pathlib import Path

from desk.desk import Desk
from settlement.domain.tables.books import BANK_LINES
from tests.swift.statements import camt, entry, mt940, stmt

FEE = "D5,NCHGNONREF"
MONDAY = mt940("F:C260301CNY100,", f"260302{FEE}", f"260302{FEE}", closing="F:C260302CNY90,")
TUESDAY = mt940("F:C260302CNY90,", f"260303{FEE}", closing="F:C260303CNY85,")
FEES = [entry(f"2026-03-0{day}", "-5") for day in (2, 2, 3, 4)]
THREE_DAYS = camt(stmt("OPBD 2026-03-02 100", *FEES, closing="CLBD 2026-03-04 80"))


def ingest(settle, name, text, status=0):
    Path(name).write_bytes(text.encode())
    [row] = settle("ingest", name, "--format", "json", status=status).rows
    return row["outcome"]


def stored():
    with Desk.open() as desk:
        lines = desk.store.facts().rows(BANK_LINES).sort("day", "line")
    return [(line["day"].day, line["balance"]) for line in lines.iter_rows(named=True)]


def test_repeated_and_overlapping_statements_count_once(settle):
    files = [
        ("a", MONDAY),
        ("a", MONDAY),
        ("b", MONDAY + TUESDAY),
        ("c", THREE_DAYS),
        ("d", TUESDAY),
    ]
    outcomes = [ingest(settle, name, text) for name, text in files]
    assert outcomes == ["stored", "unchanged", "stored", "stored", "unchanged"]
    assert stored() == [(2, 95), (2, 90), (3, 85), (4, 80)]


def test_a_statement_that_tells_a_stored_day_differently_is_refused_whole(settle):
    ingest(settle, "a", mt940("F:C260301CNY100,", f"260302{FEE}", closing="F:C260302CNY95,"))
    assert ingest(settle, "b", THREE_DAYS, status=2) == "refused"
    assert stored() == [(2, 95)]
