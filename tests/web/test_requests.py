"""Writes that are sent twice or too late, and requests that are too large or make no sense."""

import html
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

from desk.people.directory import Directory
from desk.web import charts, links, uploads
from projections.report import report_named
from tests.instructions import desks
from tests.web.kit import MONDAY, PASSWORD, serving, store_files

MARKUP = '<script>alert("x")</script>'


def a_break(server, area="trades"):
    rows = server.rows("/reports/breaks")
    return next(row["id"] for row in rows if row["area"] == area and not row["caused_by"])


def test_a_write_sent_twice_is_done_once(server):
    script, before = server.script("operator"), server.head
    given, key = (
        {"date": MONDAY, "ids": [a_break(server)], "text": "asked"},
        {"Idempotency-Key": "1"},
    )
    first, again = (script.post("/breaks/comment", json=given, headers=key) for _ in range(2))
    assert first.json() == again.json()
    assert server.head == first.json()["position"] == before + 1
    assert (
        script.post("/breaks/comment", json=given | {"text": "b"}, headers=key).status_code == 409
    )
    # A key is its sender's own, and a form's is used once too.
    server.script("checker").post("/breaks/comment", json=given, headers=key)
    for _ in range(2):
        assert (
            server.browser("operator")
            .send_form("/do/breaks/comment", once="1", **given)
            .is_redirect
        )
    assert server.head == before + 3


def test_two_clicks_at_once_make_one_token_and_show_it(server):
    browser, before = server.browser("operator"), server.head
    csrf = re.search(r'name="csrf" value="(\w+)"', browser.get("/account").text)[1]
    form = {"csrf": csrf, "once": "1", "label": "job"}
    with ThreadPoolExecutor(2) as clicks:
        sent = [clicks.submit(browser.post, "/do/tokens/add", data=form) for _ in range(2)]
    assert all(each.result().is_redirect for each in sent)
    assert browser.post("/do/tokens/add", data=form).is_redirect
    assert server.head == before + 1
    assert '<code class="secret">settle_' in browser.get("/account").text


def test_a_stale_form_is_refused(server, evening):
    browser, seen = server.browser("operator"), {"date": MONDAY, "seen_at": server.head}
    chosen = {"ids": a_break(server), "until": "2026-03-05", "reason": "why"}
    store_files(server.site.desk, evening.corrected, mode="replace", reason="sent again")
    before = server.head
    assert browser.send_form("/do/breaks/accept", **seen, **chosen).status_code == 404
    closing = browser.send_form("/do/days/close", **seen, reason="why")
    assert (closing.status_code, "has changed since" in closing.text) == (409, True)
    assert server.head == before


def test_an_upload_with_a_stray_year_is_warned_of(server):
    def slip(year):
        rows = f"fund,date,account,manager_balance\n000101,{year}-03-02,bank,5.00\n"
        return [("files", (f"{year}.csv", rows.encode()))]

    sent = server.script("operator").post("/uploads", files=slip(2006)).json()
    assert any("Nothing is stored between 2006-03-02" in each for each in sent["warnings"])
    browser = server.browser("operator")
    page = browser.get(browser.send_form("/uploads", files=slip(2016)).headers["location"])
    assert "Nothing is stored between 2016-03-02" in page.text


def test_bad_requests_get_a_sentence_and_store_nothing(server):
    browser, script, before = server.browser("operator"), server.script("operator"), server.head
    big = [("files", ("big.csv", b"x" * (2**20 + 1)))]
    multipart = {"content-type": "multipart/form-data; boundary=b"}
    endless = (
        part
        for part in [
            b'--b\r\nContent-Disposition: form-data; name="files"; filename="a"\r\n\r\n',
            b"x" * 2**21,
        ]
    )
    for reply, status, words in (
        (browser.send_form("/uploads", files=big), 413, "over 1 MB"),
        (script.post("/uploads", files=big), 413, "over 1 MB"),
        (script.post("/uploads", content=endless, headers=multipart), 413, "over 1 MB"),
        (script.post("/uploads", content=b"no parts", headers=multipart), 400, "multipart"),
        (script.post("/days/close", content=b" " * 2**21), 413, "over 1 MB"),
        (browser.send_form("/uploads"), 422, "at least one file"),
        (browser.send_form("/uploads", mode="replace"), 422, "needs a “reason”"),
        (browser.send_form("/do/breaks/comment", date=MONDAY, text="x"), 422, "at least one break"),
        (browser.send_form("/do/days/close", date="Monday"), 422, "date: "),
        (browser.send_form("/do/days/close", date=MONDAY), 422, "has open breaks"),
        (
            script.post("/days/close", content=b"{", headers={"content-type": "application/json"}),
            422,
            "JSON",
        ),
        (script.post("/days/close", json={"date": MONDAY, "resaon": "x"}), 422, "resaon"),
        (script.post("/days/close", json={"date": MONDAY, "reason": "a\0"}), 422, "reason"),
        (script.post("/days/close", json={"date": "2062-03-02", "reason": "a"}), 422, "2062"),
        (script.post("/log/withdraw", json={"position": 9999, "reason": "x"}), 404, "9999"),
        (script.get("/reports/cash?sort=nothing"), 422, "nothing"),
        (script.get("/reports/cash?from=2020-01-01&to=2026-03-02"), 422, "366 days"),
        (script.get("/reports/participant?fund=000101"), 422, "not by fund"),
        (script.delete("/funds"), 405, "wrong_method"),
        (browser.get("/?date=2026-02-30"), 422, "not a date"),
        (browser.get("/?date=9999-12-31"), 422, "days ahead"),
        (browser.get("/?date=0001-01-01"), 422, "calendar"),
        (browser.get("/?as_of=yesterday"), 422, "not a log position"),
        (browser.get(f"/?date={MONDAY}&as_of=close"), 404, "has not been closed"),
        (browser.get("/breaks?page=-1"), 422, "whole number"),
        (browser.get("/breaks?q=%00"), 400, "null"),
        (browser.get("/reports/brakes"), 404, "Did you mean breaks"),
        (browser.get("/log/999999"), 404, "no position"),
        (browser.get("/nowhere"), 404, "Not found"),
    ):
        assert (reply.status_code, words in html.unescape(reply.text)) == (status, True), (
            words,
            reply.text[-400:],
        )
    assert server.head == before


def test_names_and_comments_stay_text(server):
    browser, one = server.browser("operator"), a_break(server)
    name, content = "../<b>价格;'x'.csv", b"date,security,close\n2026-01-05,600000.SH,10.00\n"
    sent = browser.send_form(
        "/uploads", files=[("files", (name, content)), ("files", ("<i>.csv", b"?"))]
    )
    position, chosen = server.head, {"date": MONDAY, "ids": one}
    browser.send_form("/do/breaks/comment", **chosen, text=MARKUP)
    browser.send_form("/do/breaks/assign", **chosen, owner=f"=1+1{MARKUP}")
    browser.send_form("/attachments", **chosen, files=[("files", ("<img>.html", MARKUP))])
    for path in (
        sent.headers["location"],
        f"/breaks/{one}",
        "/breaks",
        "/log",
        f"/log/{position}",
        f"/breaks?q={MARKUP}",
    ):
        page = browser.get(path).text
        assert "&lt;" in page and not re.search("<script>|<b>价|<i>|<img", page), path

    original = browser.get(f"/log/{position}/original")
    assert original.content == content
    assert original.headers["content-disposition"] == (
        'attachment; filename="_b_____x_.csv"; '
        "filename*=UTF-8''%3Cb%3E%E4%BB%B7%E6%A0%BC%3B%27x%27.csv"
    )
    attached = browser.get(f"/breaks/{one}/attachment", params={"name": "<img>.html"})
    assert (attached.text, attached.headers["content-type"]) == (MARKUP, "application/octet-stream")
    assert "'=1+1" in browser.get("/breaks?format=csv").text


def test_pages_answer_from_the_last_position_while_an_upload_goes_in(server, evening, monkeypatch):
    stored, go_on, real = threading.Event(), threading.Event(), uploads._ingest

    def slow(*given):
        outcome = real(*given)
        stored.set()
        go_on.wait(60)
        return outcome

    monkeypatch.setattr(uploads, "_ingest", slow)
    browser = server.browser("auditor")
    assert ">missed<" in browser.get("/breaks").text
    files = [("files", (path.name, path.read_bytes())) for path in evening.corrected.rglob("*.csv")]
    about = {"params": {"mode": "replace", "reason": "again"}, "files": files}
    sender = threading.Thread(
        target=server.script("operator").post, args=["/uploads"], kwargs=about
    )
    sender.start()
    assert stored.wait(60)
    meanwhile = browser.get("/breaks").text
    go_on.set()
    sender.join()
    assert ">missed<" in meanwhile and "Newer entries are being stored" in meanwhile
    after = browser.get("/breaks").text
    assert ">missed<" not in after and "Newer entries" not in after


def test_an_instruction_is_executed_by_a_checker_as_it_was_seen(server, tmp_path):
    def send(amount, **about):
        text = (
            "instruction_id,fund,kind,received_at,pay_date,amount,payee_name,payee_account,"
            f"purpose,sender\nI1,000101,general,{MONDAY} 09:00,{MONDAY},{amount},Payee,1,Fee,s1\n"
        )
        reply = server.script("operator").post(
            "/uploads", params=about, files=[("files", ("i.csv", text))]
        )
        assert reply.json()["refused"] == 0

    terms = '[[fund]]\ncode = "000101"\nfrom = 2026-03-01\n'
    terms += 'senders = [{ name = "s1", from = 2026-01-01 }]'
    (tmp_path / "senders.toml").write_text(terms)
    store_files(server.site.desk, tmp_path / "senders.toml")
    send("100.00")
    browser, seen_at = server.browser("checker"), server.head
    send("900.00", mode="replace", reason="a slip")
    given = {"fund": "000101", "instruction_id": "I1", "at": f"{MONDAY} 11:00"}
    assert (
        browser.send_form("/do/instructions/execute", **given, seen_at=seen_at).status_code == 409
    )
    assert "900.00" in browser.get("/instruction?fund=000101&id=I1").text
    assert browser.send_form("/do/instructions/execute", **given, seen_at=server.head).is_redirect
    [row] = server.rows("/reports/instructions")
    assert (row["status"], row["decided_by"]) == ("executed", "checker")


def test_an_instruction_that_was_refused_as_late_can_be_released_from_its_page(settle):
    desks.given(settle, "id=P1 received_at=2026-03-02T16:31", funds={"000101": "fund-of-funds"})
    assert desks.statuses(settle, f"--at={MONDAY} 16:35") == {"P1": "after_cut_off"}
    with serving("settle.db", {}) as server:
        Directory(server.site.desk, server.site.vault).add("wei", "checker", password=PASSWORD)
        page = server.browser("wei").get(f"/instruction?fund=000101&id=P1&date={MONDAY}").text
    assert re.findall(r"/do/instructions/(override|execute)", page) == ["override"]


def test_every_figure_that_leads_to_a_trace_is_a_column_of_its_report():
    for name, figures in links.TRACED.items():
        used = {*figures, *re.findall(r"{(\w+)}", " ".join(figures.values()))}
        assert used <= report_named(name).columns.keys(), name


def test_a_restated_day_shows_what_changed(server, evening):
    browser = server.browser("operator")
    browser.send_form("/do/days/close", date=MONDAY, reason="followed up")
    store_files(server.site.desk, evening.corrected, mode="replace", reason="sent again")
    server.site.answers.catch_up(60)
    assert 'href="/diff/breaks?date=2026-03-02"' in browser.get("/days").text
    assert "sent again" in browser.get("/diff/breaks").text
    assert ">missed<" in browser.get("/breaks?as_of=close").text
    assert "Identical." in browser.get("/replay").text


def test_metrics_count_routes_and_name_no_fund(server):
    server.script("auditor").get("/reports/cash?fund=000101")
    server.browser("auditor").get("/breaks/000101")
    text = server.script("auditor").get("http://testserver/metrics").text
    assert 'settle_requests_total{route="/breaks/{id}",status="404"} 1.0' in text
    assert f"settle_log_position {server.head}.0" in text
    assert '000101"' not in text


def test_charts_keep_figures_exact_and_unknown_apart_from_zero():
    large = Decimal("90071992547409.93")  # a float would make it .94
    # 136 units span -large to 3 x large, so zero is 34 above the foot, at 160.
    drawn = charts.bars([("a", 3 * large), ("b", -large), ("c", None)])
    assert drawn.zero == 126
    assert [(bar.figure, bar.top, bar.height) for bar in drawn.bars] == [
        ("270,215,977,642,229.79", 24, 102),
        ("-90,071,992,547,409.93", 126, 34),
        (None, 126, 0),
    ]
    navs = [Decimal("1.0000"), None, Decimal("1.0100"), Decimal("1.0050")]
    assert charts.line([("", nav, None) for nav in navs]).path == "M40 160 M386 24 L559 92"
    assert charts.gauge(Decimal(5), None, Decimal(10)) == (40, [80])
