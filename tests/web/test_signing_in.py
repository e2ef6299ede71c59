import io
import re
import sqlite3
import zipfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from desk.desk import Desk
from desk.now import today
from desk.people import passwords
from desk.people.directory import Directory
from desk.people.door import Door, NotSignedIn, TooManyAttempts
from desk.people.vault import Vault
from tests.web.kit import MONDAY, PASSWORD, Browser


def test_a_new_user_must_replace_the_one_time_password(server, settle):
    said = settle("user", "add", "Wei", "--role", "auditor", "--store", server.store).out
    one_time, browser = said.split()[-1], server.browser()
    assert browser.sign_in("wei", "not the password").status_code == 401
    assert browser.sign_in("WEI", one_time).status_code == 303
    assert browser.get("/breaks").headers["location"] == "/account"
    assert browser.send_form("/do/tokens/add", label="x").status_code == 403
    assert (
        browser.send_form("/account", old=one_time, new="short", again="short").status_code == 422
    )
    assert browser.send_form("/account", old=one_time, new=PASSWORD, again=PASSWORD).is_redirect
    assert browser.get("/reports").status_code == 200
    assert server.browser().sign_in("wei", one_time).status_code == 401


def test_the_cookie_is_new_at_sign_in_guarded_and_dead_after_sign_out(server):
    browser = Browser(server.app, base_url="https://testserver")
    before = browser.get("/sign-in").cookies["settle_session"]
    reply = browser.sign_in("auditor")
    secret = reply.cookies["settle_session"]
    assert secret != before
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(reply.headers["set-cookie"].split("; "))
    assert "default-src 'none'" in reply.headers["content-security-policy"]
    browser.send_form("/sign-out")
    assert server.site.door.session(secret) is None


@pytest.mark.parametrize(
    "target", ["//example.invalid", "https://example.invalid", "/\\x", "/\t/x"]
)
def test_signing_in_leads_only_to_this_site(server, target):
    assert server.browser().sign_in("auditor", next=target).headers["location"] == "/"


def test_a_form_needs_its_own_sessions_token_and_origin(server):
    browser, before = server.browser("operator"), server.head
    fields = {"date": MONDAY, "reason": "why"}
    token = r'name="csrf" value="(\w+)"'
    own, other = (
        re.search(token, server.browser(n).get("/account").text)[1] for n in ("operator", "checker")
    )
    for csrf, headers in (
        ("", {}),
        (other, {}),
        (own, {"origin": "http://example.invalid"}),
        (own, {"sec-fetch-site": "cross-site"}),
    ):
        reply = browser.post("/do/days/close", data={**fields, "csrf": csrf}, headers=headers)
        assert reply.status_code == 403
    assert server.head == before
    unasked = server.browser().post("/sign-in", data={"name": "auditor", "password": PASSWORD})
    assert unasked.status_code == 403


def test_five_failures_shut_the_door_for_a_quarter_of_an_hour(server):
    browser = server.browser()
    assert [browser.sign_in("auditor", "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert browser.sign_in("auditor").status_code == 429
    assert server.site.door.sign_in("auditor", PASSWORD, "another address")


def test_sessions_tokens_and_failures_expire(store_location):
    now = [0]
    with Desk.open(store_location, create=True) as desk, Vault(desk) as vault:
        directory, door = Directory(desk, vault), Door(vault, lambda: began + now[0])
        directory.add("wei", "operator", password=PASSWORD)
        token = directory.issue_token("wei", "a day", days=1)
        began = Door(vault).clock()
        for _ in range(5):
            with pytest.raises(NotSignedIn):
                door.sign_in("wei", "wrong", "here")
        with pytest.raises(TooManyAttempts):
            door.sign_in("wei", PASSWORD, "here")
        now[0] = 15 * 60 + 1
        idle, busy = (door.sign_in("wei", PASSWORD, "here") for _ in range(2))
        alive = []
        for hour in range(1, 14):
            now[0] = 15 * 60 + hour * 3600
            alive.append(door.session(busy) is not None)
            assert hour != 3 or door.session(idle) is None
        assert alive == [True] * 12 + [False]
        assert door.bearer(token).name == "wei"
        now[0] = 86_401
        with pytest.raises(NotSignedIn):
            door.bearer(token)


def test_disabling_and_revoking_work_at_once(server, settle):
    browser, store = server.browser("operator"), ("--store", server.store)
    settle("user", "disable", "operator", *store)
    assert browser.get("/reports").is_redirect
    assert server.script("operator").get("/funds").status_code == 401
    assert server.browser().sign_in("operator").status_code == 401
    settle("user", "role", "operator", "--role", "auditor", *store)
    assert server.browser().sign_in("operator").is_redirect

    listed = settle("token", "list", "--format", "json", *store).rows
    settle("token", "revoke", next(row["id"] for row in listed if row["name"] == "auditor"), *store)
    assert server.script("auditor").get("/funds").status_code == 401
    others = {"id": next(row["id"] for row in listed if row["name"] == "checker")}
    assert server.script("manager").post("/tokens/revoke", json=others).status_code == 404
    promotion = {"name": "administrator", "role": "checker"}
    assert server.script("administrator").post("/users/role", json=promotion).status_code == 422


def test_a_new_password_ends_every_other_session_and_token(server):
    here, elsewhere = server.browser("operator"), server.browser()
    elsewhere.sign_in("operator")
    new = "four other plain words"
    assert here.send_form("/account", old=PASSWORD, new=new, again=new).is_redirect
    assert here.get("/reports").status_code == 200
    assert elsewhere.get("/reports").is_redirect
    assert server.script("operator").get("/funds").status_code == 401
    assert server.script("checker").get("/funds").status_code == 200


def test_a_password_that_is_reset_during_a_sign_in_opens_no_session(store_location, monkeypatch):
    with Desk.open(store_location, create=True) as desk, Vault(desk) as vault:
        directory, matches = Directory(desk, vault), passwords.matches
        directory.add("wei", "operator", password=PASSWORD)

        def slowly(stored, password):
            directory.reset_password("wei")
            return matches(stored, password)

        monkeypatch.setattr(passwords, "matches", slowly)
        with pytest.raises(NotSignedIn):
            Door(vault).sign_in("wei", PASSWORD, "here")


def test_tokens_are_limited_in_number_and_so_cannot_swell_the_log(server, monkeypatch):
    """The manager's user, who may otherwise write nothing, has one from today already."""
    monkeypatch.setattr("desk.people.directory.MOST_TOKENS", 2)
    browser, directory = server.browser("manager"), Directory(server.site.desk, server.site.vault)
    assert browser.send_form("/do/tokens/add", label="x" * 101).status_code == 422
    assert browser.send_form("/do/tokens/add", label="second").is_redirect
    before = server.head
    assert "Revoke one first" in browser.send_form("/do/tokens/add", label="third").text
    browser.send_form("/do/tokens/revoke", id=directory.tokens("manager")["id"][0])
    assert "tomorrow" in browser.send_form("/do/tokens/add", label="third").text
    assert server.head == before

    monkeypatch.setattr("desk.people.directory.today", lambda: today() + timedelta(1))
    assert browser.send_form("/do/tokens/add", label="third").is_redirect
    assert directory.tokens("manager").height == 2


def test_a_managers_user_needs_a_manager_that_the_terms_name(server, settle):
    add = ("user", "add", "wei", "--role", "manager", "--store", server.store)
    assert "--manager" in settle(*add, status=2).err
    assert "示例基金公司1" in settle(*add, "--manager", "nobody", status=2).err


def test_no_secret_is_in_the_log_a_backup_or_a_pack(server, settle, tmp_path):
    added = {"name": "wei", "role": "operator"}
    reply = server.script("administrator").post(
        "/users/add", json=added, headers={"Idempotency-Key": "1"}
    )
    settle("backup", tmp_path / "copy.db", "--store", server.store)
    with closing(sqlite3.connect(f"{server.store}.access.db")) as vault:
        hashes = [value for (value,) in vault.execute("SELECT password FROM people")]
        digests = [value for (value,) in vault.execute("SELECT digest FROM tokens")]
    assert all(each.startswith("$argon2id$") for each in hashes)

    pack = zipfile.ZipFile(io.BytesIO(server.script("auditor").get("/evidence").content))
    events = [server.site.desk.store.events(n) for n in range(1, server.head + 1)]
    public = b"".join(
        [
            repr(events).encode(),
            (tmp_path / "copy.db").read_bytes(),
            *map(pack.read, pack.namelist()),
        ]
    )
    private = Path(f"{server.store}.access.db")
    plain = [PASSWORD, reply.json()["secret"], *server.tokens.values()]
    assert not [each for each in (*hashes, *digests, *plain) if each.encode() in public]
    assert not [each for each in plain if each.encode() in private.read_bytes()]
    assert private.stat().st_mode & 0o077 == 0
    given = server.rows("/log", topic="person.role_given")[0]
    assert (given["actor"], given["signed_in"], given["what"]) == (
        "administrator",
        True,
        "name=wei role=operator",
    )
