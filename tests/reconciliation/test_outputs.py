"""The evening on a terminal, in a workbook, and at a webhook."""

import json
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import pytest
from openpyxl import load_workbook


def test_the_verdict_comes_first_and_each_cause_once(tuesday):
    lines = tuesday("reconcile", status=1).out.splitlines()
    assert lines[0] == "2026-03-03  BREAKS  2 funds: 2 with breaks"
    assert "Breaks: 2 new, 0 persisting, 0 cleared" in lines
    cause = next(n for n, line in enumerate(lines) if "600036.SH buy" in line)
    assert "└ 600036.SH" in lines[cause + 1]
    assert "The manager has not booked this trade" in lines[cause + 2]
    assert lines[-2].startswith("Funding: ")
    assert lines[-1].startswith("As of log position")


def test_the_workbook(tuesday):
    tuesday("reconcile --out all.xlsx --per-manager --matched", status=1)
    book = load_workbook("all.xlsx")
    assert book.sheetnames[:6] == ["Summary", "Status", "Trades", "Securities", "Cash", "Bridges"]
    assert "Matches" in book.sheetnames
    assert {"Prepared by", "Reviewed by"} <= {cell.value for cell in book["Summary"]["A"]}

    heading, *rows = book["Cash"].values
    balance = next(dict(zip(heading, row, strict=True)) for row in rows if "bank" in row)
    assert (balance["Fund"], balance["Book"], balance["External"]) == ("000102", 485000, 484975)
    assert book["Cash"].freeze_panes == "A2"
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert any(cell.value == "=手续费" for cell in cells)
    assert all(cell.data_type != "f" for cell in cells)

    for name, own, other in (("甲_基金", "000101", "000102"), ("乙基金", "000102", "000101")):
        text = str([list(sheet.values) for sheet in load_workbook(f"all-{name}.xlsx")])
        assert own in text
        assert other not in text


def test_an_empty_sheet_does_not_pass_for_agreement(tuesday):
    tuesday("reconcile --out all.xlsx", status=1, day="2026-03-04")
    *_, (last, *_) = load_workbook("all.xlsx")["Securities"].values
    assert last.startswith("Funds that could not be compared in full: 2.")


def test_the_workbook_in_chinese(tuesday):
    assert "有差异" in tuesday("reconcile --out 对账.xlsx --lang zh", status=1).out
    book = load_workbook("对账.xlsx")
    assert book.sheetnames[:5] == ["汇总", "对账状态", "交易", "证券", "资金"]
    assert {"管理人未记", "管理人漏记此笔成交，应补记。"} <= set(list(book["交易"].values)[1])
    assert "--out" in tuesday("reconcile --per-manager", status=2).err
    assert "cannot be written" in tuesday("reconcile --out no/such.xlsx", status=2).err
    assert not list(Path().glob("*.part"))


@pytest.fixture
def listener():
    heard = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            heard.append(
                (self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            )
            if "hang-up" not in self.path:
                self.send_response(302 if "moved" in self.path else 204)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", heard
        server.shutdown()


def test_a_webhook_is_told_the_verdict(tuesday, listener, monkeypatch):
    url, heard = listener
    monkeypatch.setenv("SETTLE_WEBHOOK", f"{url}/hook?key=k")
    assert "webhook" not in tuesday("reconcile", status=1).err
    tuesday("reconcile --fund 000101", status=1)
    ((path, message),) = heard
    assert (path, message["date"], message["verdict"]) == ("/hook?key=k", "2026-03-03", "breaks")
    assert message["funds"] == {"agreed": 0, "timing": 0, "breaks": 2, "incomplete": 0}


def test_a_webhook_that_fails_is_only_a_warning(tuesday, listener):
    url, heard = listener
    for path, said in (("moved", "answered 302"), ("hang-up", "was not told")):
        warning = tuesday(
            f"reconcile --webhook {url}/{path}?key=secret", status=0, day="2026-03-02"
        ).err
        assert said in warning
        assert "secret" not in warning
    assert len(heard) == 2
    assert "http://" in tuesday("reconcile --webhook hook.txt", status=2).err
