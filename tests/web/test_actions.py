"""Each action records just what its command does, whose effects the scenarios work by hand."""

import re
import shlex
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from desk.cli.main import commands, run
from desk.desk import Desk
from desk.people.roles import Person
from desk.web.actions.action import actions
from tests.scenarios.story import FOLDER, write_files
from tests.web.kit import MONDAY, PASSWORD, serving

SCENARIOS = {
    "breach-life": "breaches/escalate breaches/notify breaches/reply",
    "connect": "connect/declare connect/delay",
    "custodian-short": "defaults/compensate defaults/csdc-shortfall defaults/exempt log/withdraw",
    "disposal": "defaults/bad-record defaults/confirm defaults/dispose defaults/recover",
    "executing": "instructions/cancel instructions/execute instructions/hold instructions/override",
    "fee-payments": "periodic-reports/review",
    "gross-and-ipo": "gross/cancel",
    "holiday": "defaults/declare defaults/repay defaults/return defaults/transfer",
    "review": "nav/confirm",
    "two-defaults": "defaults/fault",
    "bank-lines": "breaks/match",
}
"""The actions that each must carry out at least once."""

ROUTES = {
    "breach": "breaches",
    "break": "breaks",
    "default": "defaults",
    "instruction": "instructions",
    "nav": "nav/confirm",
    "periodic-review": "periodic-reports/review",
    "reread": "log/reread",
    "withdraw": "log/withdraw",
}
FIELDS = {"about": "breach", "id": "instruction_id", "leg": "legs", "whose": "fault"}
"""Every other option or argument has its field's name."""
NO_FIELDS = {"user", "confirm", "lang"}


def as_request(arguments):
    """The route, the body and the user that say the same as a command. None for a read."""
    command, rest, route = commands(), list(arguments), []
    while hasattr(command, "commands"):
        route.append(rest.pop(0))
        command = command.commands[route[-1]]
    path = "/".join([ROUTES.get(route[0], route[0]), *route[1:]])
    options = command.make_context(route[-1], rest).params
    if path not in actions() or options.get("confirm") is False:
        return None
    body = {FIELDS.get(n, n): value for n, value in options.items() if value and n not in NO_FIELDS}
    return path, body, options["user"] or "maker"


@pytest.fixture
def twins(settle, tmp_path):
    """Runs each command on settle.db, and does the same to served.db, by the API if it can."""

    @contextmanager
    def start():
        with serving("served.db", {}) as server, Desk.open("settle.db") as typed:
            server.site.door = SimpleNamespace(bearer=lambda name: Person(name, "checker"))
            done = set()

            def both(command):
                arguments, before = shlex.split(command), typed.store.head()
                request = as_request(arguments)
                if request is None and arguments[0] != "ingest":
                    return
                run(arguments)
                if request is None:
                    run([*arguments, "--store", "served.db"])
                    return
                path, body, user = request
                server.tokens[user] = user
                reply = server.script(user).post(f"/{path}", json=body)
                assert reply.is_success, f"{command}\n{reply.text}"
                assert last_commit(server.site.desk) == last_commit(typed), command
                if typed.store.head() > before:
                    done.add(path)

            yield both, done

    return start


def last_commit(desk):
    head = desk.store.head()
    [commit] = desk.store.commits(head, head)
    return head, commit.actor.name, commit.reason, desk.store.events(head)


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_scenarios_decisions(name, settle, twins, tmp_path):
    [case] = FOLDER.rglob(f"{name}.case")
    write_files(text := case.read_text("utf-8"), tmp_path)
    first, *others = re.findall(r"(?m)^\$ (.*)\n(?!! exit 2)", text)
    settle(*shlex.split(first))
    settle("backup", "served.db")
    with twins() as (both, done):
        for command in others:
            both(command)
    assert done >= set(SCENARIOS[name].split())


def test_the_life_of_a_break(evening, settle, twins, tmp_path):
    evening.copy("full.db", tmp_path)
    settle("backup", "served.db")
    on = f"--date {MONDAY}"
    match = settle("report", "matches", *on.split(), "--format", "json").rows[0]["match"]
    steps = [
        f"break assign {on} --area trades --owner wei",
        f"break comment {on} --area trades --text asked",
        f"break accept {on} --area trades --until 2026-03-05 --reason promised",
        f"break reject {on} --state proposed --reason no --user checker",
        f"break resolve {on} --diagnosis bank_charge --against expenses --reason fee",
        f"break approve {on} --state proposed --reason seen --user checker",
        f"break unmatch {match} {on} --reason unlike",
    ]
    with twins() as (both, done):
        for command in steps:
            both(command)
    assert len(done) == len(steps)


def test_an_administrators_work_takes_effect_at_once(server):
    script = server.script("administrator")

    def post(step, **given):
        reply = script.post(f"/users/{step}", json={"name": "auditor", **given})
        assert reply.is_success, reply.text
        return reply.json()

    assert server.script("auditor").get("/log").status_code == 200
    post("role", role="manager", manager=server.rows("/funds")[0]["manager"])
    assert server.script("auditor").get("/log").status_code == 403
    one_time = post("password")["secret"]
    assert server.script("auditor").get("/funds").status_code == 401
    assert server.browser().sign_in("auditor", PASSWORD).status_code == 401
    assert server.browser().sign_in("auditor", one_time).is_redirect
    post("disable")
    assert server.browser().sign_in("auditor", one_time).status_code == 401


def test_a_file_that_reads_the_same_again_records_nothing(server):
    before, given = server.head, {"position": server.rows("/files")[0]["position"], "reason": "new"}
    reply = server.script("operator").post("/log/reread", json=given).json()
    assert (reply["message"], server.head) == ("It reads the same as before.", before)


def test_a_reason_that_would_not_be_kept_is_refused(server):
    given = {"date": MONDAY, "area": "trades", "text": "asked", "reason": "why"}
    assert server.script("operator").post("/breaks/comment", json=given).status_code == 422
