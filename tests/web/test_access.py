"""Every route, as every role and as nobody; and all that a manager's user can reach."""

import html
import io
import re
from datetime import date
from urllib.parse import parse_qsl, urlsplit

import openpyxl
import polars as pl
import pytest

from desk.web import view
from desk.web.actions.action import actions
from desk.web.pages.page import pages
from desk.web.scope import FOR_MANAGERS, Scope
from projections.report import reports
from tests.web.kit import MANAGER, MONDAY, TUESDAY, store_files

STAFF = {"operator", "checker", "auditor", "administrator"}
EVERYONE = STAFF | {"manager"}
WORKERS = {"operator", "checker"}
SLOW = ("/steps", "/replay", "/workbook")

# The table in docs/web.md. The first pattern that fits decides, and a route must fit one.
ALLOWED = [
    (r"(GET|POST) /sign-in|GET /(static/.*|health|openapi.json)", EVERYONE | {None}),
    (r"POST /(account|sign-out|tokens/.*)", EVERYONE),
    (r"(GET|POST) /users.*", {"administrator"}),
    (r"POST /(\w+/approve|instructions/(execute|override)|nav/confirm)", {"checker"}),
    (r"POST /periodic-reports/review", {"checker"}),
    (r"POST /.*|GET /uploads/.*", WORKERS),
    (r"GET /(.*/(original|attachment|file)|evidence)", WORKERS | {"auditor"}),
    (r"GET /(files|log.*|days|steps|replay|diff/.*|chain|approvals|changes)", STAFF),
    (r"GET /(workbook|metrics)", STAFF),
    (r"GET /(|evening|account|nav|limits|trace|instructions?|notices/.*)", EVERYONE),
    (r"GET /(breaks|funds|reports|defaults)(/.*)?", EVERYONE),
]


def routes(server):
    described = server.browser().get("/openapi.json").json()["paths"]
    of_api = [(method.upper(), path) for path, methods in described.items() for method in methods]
    return [*((page.method, page.path) for page in pages()), *of_api, ("GET", "/openapi.json")]


@pytest.mark.parametrize("role", [*sorted(EVERYONE), None])
def test_every_route_admits_only_its_roles(server, role):
    """No request is complete, so one that is let in is refused further on, and costs nothing."""
    browser, script, before = server.browser(role), server.script(role), server.head
    csrf = re.search(r'name="csrf" value="(\w+)"', browser.get("/sign-in").text)[1]
    for method, route in sorted(routes(server), key=lambda each: each[1] == "/sign-out"):
        plain = f"{method} {re.sub('^/(api/v1|do)(?=/)', '', route)}"
        allowed = next(roles for pattern, roles in ALLOWED if re.fullmatch(pattern, plain))
        path = "http://testserver" + re.sub(r"{.*?}", "0", route) + "?date=never&head=x"
        if route.startswith(("/api", "/metrics")):
            status = script.request(method, path, json={}).status_code
            turned_away = 403 if role else 401
        else:
            reply = browser.request(method, path, data={"csrf": csrf} if method == "POST" else None)
            to_sign_in = method == "GET" and reply.headers.get("location", "").startswith(
                "/sign-in"
            )
            status, turned_away = 401 if to_sign_in else reply.status_code, 403 if role else 401
        if role not in allowed:
            assert status == turned_away, plain
        elif plain != "POST /sign-in":
            assert status not in (401, 403) and status < 500, plain
    assert server.head == before


def test_a_cookie_opens_no_api_and_a_token_no_page(server):
    assert server.browser("checker").get("/api/v1/funds").status_code == 401
    reply = server.script("checker").get("http://testserver/funds", follow_redirects=False)
    assert reply.headers["location"].startswith("/sign-in")


def funds_of(week):
    """The manager's own funds, and all that would tell of another's."""
    rows = week.rows("/funds")
    own = [row["fund"] for row in rows if row["manager"] == MANAGER]
    others = [row for row in rows if row["manager"] != MANAGER]
    terms = [row for row in week.rows("/reports/terms", limit=9999) if row["fund"] not in own]
    accounts = [row["value"] for row in terms if row["term"] == "bank_account"]
    breaks = [row["id"] for row in week.rows("/reports/breaks") if row["fund"] not in own]
    assert own and others and accounts and breaks
    words = [*(row[key] for row in others for key in ("name", "manager")), *accounts, *breaks]
    codes = "|".join(row["fund"] for row in others)
    # 000104.OF is a listed holding, and 0.000104 a figure.
    secrets = re.compile(rf"(?<![\d.])({codes})(?![\d.])|{'|'.join(map(re.escape, words))}|\.DBF")
    return own, [row["fund"] for row in others], breaks, secrets


def crawl(browser, starts):
    """Follows one link of each kind from each kind of page. Yields every page."""
    waiting, seen = list(starts), set()
    while waiting:
        address = waiting.pop()
        reply = browser.get(address)
        yield address, reply
        for link in map(html.unescape, re.findall(r'href="(/[^"]*)"', reply.text)):
            parts = urlsplit(link)
            query = dict(parse_qsl(parts.query))
            if (
                query.keys() & {"sort", "lang", "format", "date", "page", "as_of"}
                or parts.path in SLOW
            ):
                continue
            path = re.sub(r"/[0-9a-f]*\d[-0-9a-f]*", "/N", parts.path)
            kind = (path, re.sub(r"[\da-f]*\d[\da-f]*", "", query.get("what", "")))
            if kind not in seen:
                seen.add(kind)
                waiting.append(link)


@pytest.fixture(scope="module")
def reached(week):
    return dict(crawl(week.browser("checker"), ["/?lang=zh"]))


def test_no_link_is_broken_and_none_leads_to_another_host(reached):
    assert {address: r.status_code for address, r in reached.items() if r.is_error} == {}
    assert len(reached) > len(FOR_MANAGERS)
    for reply in reached.values():
        if reply.headers["content-type"].startswith("text/html"):
            assert not re.search(r'(src|href|action)="(\w+:|//)| style=| on\w+=', reply.text)


def test_every_action_has_a_form_with_the_fields_that_it_needs(week, reached):
    shown = [*reached.values(), week.browser("administrator").get("/users")]
    offered = set()
    for form in (f for reply in shown for f in re.findall(r"(?s)<form.*?</form>", reply.text)):
        fields = set(re.findall(r'<(?:input|select)[^>]* name="(\w+)"', form))
        paths = re.findall(r'action="/do/([^"]+)"', form)
        offered.update(paths)
        for path in paths:
            given = actions()[path].given.model_fields
            assert {name for name in given if given[name].is_required()} <= fields, path
    # These are offered only while something waits for them, and nothing does in this week.
    waiting = {"changes/approve", "changes/reject", "defaults/confirm", "instructions/override"}
    assert actions().keys() - offered == waiting


def test_a_manager_finds_no_other_fund_on_any_page(week):
    own, _, _, secrets = funds_of(week)
    breaks = week.rows("/reports/breaks", "manager")
    assert "wrong_fund" in {row["diagnosis"] for row in breaks}
    starts = ["/", f"/?date={MONDAY}", f"/?date={MONDAY}&as_of=close", "/?as_of=5", "/breaks?q=0"]
    starts += [f"/breaks/{row['id']}" for row in breaks]
    starts += [f"/trace?what={row['id']}&fund={row['fund']}" for row in breaks]
    starts += [f"/funds/{fund}" for fund in own]
    for address, reply in crawl(week.browser("manager"), starts):
        assert reply.status_code == 200, address
        assert not secrets.search(reply.text), address
    assert secrets.search(week.browser("auditor").get("/").text)


def test_a_manager_finds_no_other_fund_in_any_report_or_export(week):
    own, _, _, secrets = funds_of(week)
    browser, script = week.browser("manager"), week.script("manager")
    assert {name for name in reports() if script.get(f"/reports/{name}").is_success} == FOR_MANAGERS
    for name in FOR_MANAGERS:
        reply = script.get(f"/reports/{name}", params={"limit": 10_000})
        assert {row["fund"] for row in reply.json()["rows"]} <= set(own)
        assert not secrets.search(reply.text + browser.get(f"/reports/{name}?format=csv").text), (
            name
        )
    for query in (
        f"date={MONDAY}&as_of=close",
        f"from={MONDAY}&to={TUESDAY}",
        f"at={MONDAY} 11:00",
    ):
        reply = script.get(f"/reports/cash?{query}")
        assert reply.json()["rows"] and not secrets.search(reply.text), query
    sheet = openpyxl.load_workbook(io.BytesIO(browser.get("/reports/cash?format=xlsx").content))
    assert {row[0] for row in sheet.active.iter_rows(min_row=2, values_only=True)} == set(own)
    assert not secrets.search(script.get("/evening").text + script.get("/funds").text)


def test_another_managers_fund_is_answered_like_none_at_all(week):
    own, others, breaks, _ = funds_of(week)
    [default] = [row["id"] for row in week.rows("/reports/defaults")]
    assert default[:6] in others
    asked = [
        *((path, others[0], "999999") for path in ("/funds/X", "/reports/cash?fund=X")),
        *((path, others[0], "999999") for path in ("/breaks?fund=X", "/trace?what=bank&fund=X")),
        ("/notices/shortfall/X", others[0], "999999"),
        ("/instruction?fund=X&id=P1", others[0], "999999"),
        ("/reports/cash?fund=X", "custodian", "999999"),
        *((path, default, f"999999/{TUESDAY}") for path in ("/defaults/X", "/notices/default/X")),
        *((path, breaks[0], "0123456789ab") for path in ("/breaks/X", "/trace?what=X")),
        (f"/trace?what=X&fund={own[0]}", breaks[0], "0123456789ab"),
    ]
    for client in (week.browser("manager"), week.script("manager")):
        for path, real, unreal in asked:
            first, second = (client.get(path.replace("X", name)) for name in (real, unreal))
            assert first.status_code == second.status_code == 404, path
            assert first.text.replace(real, unreal) == second.text, path


def test_a_sentence_loses_a_fund_that_has_gone_to_another_manager():
    scope = Scope(("000101",), ["000101", "000102"])
    said = "Booked to fund 000102, not 000101; 000102.OF is held. See 000102."
    rows = pl.DataFrame({"fund": ["000101", "000102"], "advice": said, "advice_zh": "基金000102，"})
    assert scope.rows(rows).rows() == [
        ("000101", "Booked to fund …, not 000101; 000102.OF is held. See ….", "基金…，")
    ]


def test_a_manager_is_not_shown_the_regulator_or_the_custodians_whole_interest(week):
    def header(role, name):
        return week.script(role).get(f"/reports/{name}?format=csv").text.splitlines()[0].split(",")

    for name, column in (("breaches", "escalated_on"), ("reserve-interest", "received")):
        assert column in header("auditor", name) and column not in header("manager", name)
    due = pl.DataFrame({"fund": "000101", "kind": ["limit_cure", "limit_escalation"]})
    assert Scope(("000101",)).of_report("deadlines", due).rows() == [("000101", "limit_cure")]
    assert Scope().of_report("deadlines", due).height == 2


def test_a_fund_leaves_its_manager_at_midnight_with_no_new_commit(server, tmp_path, monkeypatch):
    terms = tmp_path / "moved.toml"
    terms.write_text('[[fund]]\ncode = "000101"\nfrom = 2026-03-04\nmanager = "Another"\n')
    store_files(server.site.desk, terms)
    for day, status in ((3, 200), (4, 404)):
        monkeypatch.setattr(view, "today", lambda day=day: date(2026, 3, day))
        assert server.script("manager").get("/reports/cash?fund=000101").status_code == status


def test_a_manager_is_warned_of_an_earlier_days_gap_in_its_own_funds(server):
    own = [row["fund"] for row in server.rows("/funds") if row["manager"] == MANAGER]
    said = server.script("manager").get("/reports/holdings?date=2026-03-04").json()["warnings"]
    assert (
        f"2026-03-03: no jsmx02 for {', '.join(own)}, so that day's trades are not counted." in said
    )


def test_every_read_of_the_api_answers(week):
    [default] = [row["id"] for row in week.rows("/reports/defaults")]
    script, a_break = week.script("auditor"), week.rows("/reports/breaks")[0]["id"]
    sheet = script.get(f"/defaults/{default}").json()
    assert [step["step"] for step in sheet["timeline"]] == ["defaulted", "pay_by", "disposal_from"]
    assert script.get(f"/breaks/{a_break}").json()["found"][0]["id"] == a_break
    assert script.get("/chain").json()["findings"] == []
    assert week.rows("/replay", date=MONDAY) == week.rows("/diff/cash", date=MONDAY) == []
    assert [row["date"] for row in week.rows("/days")] == [MONDAY]
    assert "违约" in script.get(f"/notices/default/{default}").text
    for path in ("/workbook", f"/evidence?date={MONDAY}"):
        assert script.get(path).content[:2] == b"PK"
    whole = week.rows("/reports/holdings", sort="-quantity")
    assert week.rows("/reports/holdings", sort="-quantity", offset=3, limit=2) == whole[3:5]
