"""Every later release must open, verify and report from a store of the first format.

It holds the files of scenarios/audit/correction.case: Monday closed, its jsmx02 replaced, the
opening row of 000001.SZ withdrawn, and Tuesday closed. Never make it again: add another beside it.
"""

import lzma
from pathlib import Path

import settle as api

HEAD = "23:a514cc098ad847a73b1abfd85966b921bbb7b65900fb51a6ff8ac2baa36bbe6e"


def test_a_store_of_the_first_format(settle):
    kept = Path(__file__).with_name("format-1.db.xz")
    Path("settle.db").write_bytes(lzma.decompress(kept.read_bytes()))
    assert "2 seals" in settle("verify", "--head", HEAD).out

    def monday(report, *options):
        return settle("report", report, "--date", "2026-03-02", "--format=json", *options).rows

    def net(*options):
        rows = monday("obligations", "--fund", "000102", *options)
        return [row["amount"] for row in rows if row["mode"] == "net"]

    assert net("--as-of", "close") == net("--as-of", "20") == ["-1015000.00"]
    assert net() == ["-1016000.00"]
    held = {row["security"]: row["quantity"] for row in monday("holdings", "--fund", "000101")}
    assert held == {"000001.SZ": "-20000", "600000.SH": "10000", "600519.SH": "100"}

    # A later engine may explain a break better. It may not move the books.
    with api.open("settle.db") as desk:
        differing = set(desk.replay("2026-03-02", "2026-03-03")["report"])
    assert not differing & {"obligations", "participant", "holdings", "cash"}

    settle("withdraw", "21", "--reason", "the first file was right")
    assert net() == ["-1015000.00"]
