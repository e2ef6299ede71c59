import csv
import hashlib
import json
import zipfile
from decimal import Decimal

import psycopg
import pytest

import settle as api


def test_a_pack_has_the_reports_and_originals_and_its_manifest_holds(settle, closed, files):
    closed()
    settle("evidence", "--date", "2026-03-02", "--out", "pack.zip")
    with zipfile.ZipFile("pack.zip") as zipped:
        pack = {name: zipped.read(name) for name in zipped.namelist()}

    manifest = [line.split("  ") for line in pack.pop("SHA256SUMS").decode().splitlines()]
    assert {n: d for d, n in manifest} == {
        n: hashlib.sha256(c).hexdigest() for n, c in pack.items()
    }
    sent = {(files / at / "jsmx02_js001.302").read_bytes() for at in ("20260302", "again")}
    assert {c for name, c in pack.items() if name.endswith("jsmx02_js001.302")} == sent
    assert not any(name.endswith(".303") for name in pack)
    assert b"-1015000.00" in pack["reports/2026-03-02/seal-1/obligations.csv"]
    assert b"-1016000.00" in pack["reports/2026-03-02/current/obligations.csv"]
    assert [json.loads(line)["topic"] for line in pack["decisions.jsonl"].splitlines()] == [
        "day.closed"
    ]
    assert next(csv.DictReader(pack["seals.csv"].decode().splitlines()))["state"] == "restated"


def test_an_original_comes_back_byte_for_byte_and_never_over_a_store(settle, closed, files):
    closed()
    [row] = settle("log", "--grep", "SJSMX10302", "--format", "json").rows
    settle("original", row["position"], "--out", "back.dbf")
    assert (files / "back.dbf").read_bytes() == (files / "20260302/SJSMX10302.DBF").read_bytes()
    assert "never overwritten" in settle("original", 2, "--out", "settle.db", status=2).err


def test_a_break_leads_to_the_rows_of_each_source(settle, closed):
    closed()
    rows = settle("report", "breaks", "--date", "2026-03-03", "--format", "json").rows
    ids = {row["key"]: row["id"] for row in rows}

    def sources(key):
        traced = settle("trace", ids[key], "--date", "2026-03-03", "--format", "json").rows
        return [(row["role"], row["file"], Decimal(row["amount"])) for row in traced]

    assert sources("019666.SH buy") == [
        ("posting", "again/jsmx02_js001.302", -1016000),
        ("manager", "20260302/trades.csv", 1015000),
    ]
    assert sources("600036.SH") == [
        ("posting", "20260303/jsmx02_js001.303", 2000),
        ("external", "20260303/zqyejs001.303", 2000),
    ]
    assert ("external", "20260303/bank.csv", -25) in sources("B0007")


def test_a_store_moves_to_postgres_and_back_with_one_chain(settle, closed, postgres_url):
    closed()
    head = settle("verify").out.split("Head: ")[1].split()[0]
    settle("backup", postgres_url)
    settle("restore", postgres_url, "--store", "back.db")
    for store in (postgres_url, "back.db"):
        assert f"Head: {head}" in settle("verify", "--head", head, "--store", store).out
    assert "agrees" in settle("replay", "--date", "2026-03-03", "--store", postgres_url).out


def test_a_close_on_postgres_publishes_typed_tables(settle, closed, postgres_url):
    closed("--store", postgres_url)
    settle("close", "--date", "2026-03-02", "--reason", "restated", "--store", postgres_url)
    with psycopg.connect(postgres_url) as connection:
        rows = connection.execute(
            "SELECT settle_date - closed_day, amount FROM reports.obligations"
            " WHERE fund = '000102' AND mode = 'net'"
        )
        assert rows.fetchall() == [(1, Decimal("-1016000.00"))]


def test_the_python_api(files):
    with pytest.raises(api.Refused):
        api.open("books.db")
    assert not (files / "books.db").exists()

    with api.open("books.db", user="checker", create=True) as desk:
        assert desk.ingest("funds.toml", "opening.csv", "20260302").refused == ()
        head = desk.close_day("2026-03-02").head
        assert "--replace" in desk.ingest("again").refused[0]
        with pytest.raises(api.Refused, match="The mode is"):
            desk.ingest("again", mode="overwrite", reason="accrued interest")
        replaced = desk.ingest("again", mode="replace", reason="accrued interest")
        assert "bears on closed days (2026-03-02)" in replaced.warnings[-1]

        sealed = desk.report("obligations", "2026-03-02", fund="000102", as_of="close")
        assert sealed.rows["amount"].to_list() == [-1015000, -500000]
        changes = desk.diff("obligations", "2026-03-02")
        assert changes.position == replaced.files["position"].max()
        assert changes.rows["amount"].to_list() == [-1015000, -1016000]
        assert desk.sql("select count(*) as n from holdings", "2026-03-02").rows["n"][0] == 5
        position = desk.trace("net:SH", "2026-03-02", fund="000101").rows["position"][0]
        assert desk.original(position) == (files / "again/jsmx02_js001.302").read_bytes()
        assert desk.log()["reason"][-1] == "accrued interest"
        assert desk.replay("2026-03-02").is_empty()
        assert desk.verify(head=head).findings == ()
