import pytest

import settle as library
from tests.web.kit import MONDAY, store_files

RULE = "[custodian]\nfrom = {}\nsecond_person = {}\n"


@pytest.fixture
def strict(server, tmp_path):
    (tmp_path / "on.toml").write_text(RULE.format("2026-06-01", "true"))
    (tmp_path / "off.toml").write_text(RULE.format("2026-06-02", "false"))
    store_files(server.site.desk, tmp_path / "on.toml")
    return server


def upload(script, paths, **about):
    files = [("files", (path.name, path.read_bytes())) for path in paths]
    return script.post("/uploads", params=about, files=files).json()


def charge(server):
    rows = server.rows("/reports/breaks")
    return next(row["id"] for row in rows if row["cause"] == "missing_in_book")


def test_neither_the_command_line_nor_python_can_act_alone(strict, settle, evening, tmp_path):
    before, why = strict.head, ("--reason", "why", "--store", strict.store)
    for command in (
        ("ingest", evening.corrected, "--replace"),
        ("ingest", evening.corrected, "--add"),
        ("ingest", tmp_path / "off.toml"),
        ("withdraw", before),
        ("close", "--date", MONDAY),
    ):
        assert "two people" in settle(*command, *why, status=2).err
    with library.open(strict.store) as session:
        assert session.ingest(evening.corrected, mode="replace", reason="why").refused
        with pytest.raises(library.Refused, match="two people"):
            session.close_day(MONDAY, reason="why")
    assert strict.head == before
    settle("ingest", evening.files, tmp_path / "on.toml", "--store", strict.store)


def test_a_break_takes_two_who_signed_in(strict, settle):
    chosen = {"date": MONDAY, "ids": [charge(strict)], "reason": "why"}
    named = (*chosen["ids"], "--date", MONDAY, "--reason", "why", "--store", strict.store)
    checker = strict.script("checker")
    settle("break", "resolve", *named, "--against", "expenses", "--user", "operator")
    assert "two people" in checker.post("/breaks/approve", json=chosen).json()["detail"]
    assert checker.post("/breaks/reject", json=chosen).is_success
    assert (
        strict.script("operator")
        .post("/breaks/resolve", json=chosen | {"against": "expenses"})
        .is_success
    )
    assert "two people" in settle("break", "approve", *named, "--user", "checker", status=2).err
    assert checker.post("/breaks/approve", json=chosen).is_success
    assert chosen["ids"][0] not in [row["id"] for row in strict.rows("/reports/breaks")]


def test_a_replaced_file_waits_and_is_stored_on_approval(strict, evening):
    def missed():
        return [row for row in strict.rows("/reports/breaks") if row["area"] == "trades"]

    trades = list(evening.corrected.rglob("*trades*"))
    for _ in range(2):
        sent = upload(strict.script("operator"), trades, mode="replace", reason="sent again")
        assert [each["outcome"] for each in sent["files"]] == ["proposed"]
    [change] = strict.rows("/changes")
    assert missed()
    assert "1 row only in this file" in strict.browser("checker").get("/approvals").text
    held = strict.script("checker").get(f"/changes/{change['change_id']}/file")
    assert held.content == trades[0].read_bytes()

    answer = {"change_id": change["change_id"]}
    assert strict.script("checker").post("/changes/approve", json=answer).is_success
    assert not missed()
    stored = strict.rows("/log")[0]
    assert (stored["actor"], stored["signed_in"]) == ("checker", True)
    assert stored["reason"].startswith("sent again (proposed by operator")
    assert strict.script("checker").post("/changes/approve", json=answer).status_code == 409


def test_nobody_approves_their_own_and_a_rejection_is_final(strict, tmp_path):
    upload(strict.script("checker"), [tmp_path / "off.toml"])
    answer = {"change_id": strict.rows("/changes")[0]["change_id"]}
    checker = strict.script("checker")
    assert "Another person" in checker.post("/changes/approve", json=answer).json()["detail"]
    assert checker.post("/changes/reject", json=answer | {"reason": "no"}).is_success
    assert checker.post("/changes/approve", json=answer).status_code == 409
    assert strict.site.vault.run("SELECT 1 FROM held_files") == []


def test_a_forced_close_is_approved_only_as_it_was_proposed(strict):
    operator, checker = strict.script("operator"), strict.script("checker")

    def approve(proposed):
        return checker.post("/changes/approve", json={"change_id": proposed.json()["change_id"]})

    closing = {"date": MONDAY, "reason": "followed up"}
    first = operator.post("/days/close", json=closing)
    [bank] = strict.rows("/files", q="bank-statement")
    assert approve(
        operator.post("/log/withdraw", json={"position": bank["position"], "reason": "x"})
    ).is_success
    assert "has changed since" in approve(first).json()["detail"]
    assert strict.rows("/days") == []

    checker.post("/changes/reject", json={"change_id": first.json()["change_id"], "reason": "old"})
    assert approve(operator.post("/days/close", json=closing)).is_success
    assert [(row["verdict"], row["actor"]) for row in strict.rows("/days")] == [
        ("incomplete", "checker")
    ]
