"""Working a break, from the command line."""

from pathlib import Path

from tests.scenarios.story import write_files

CHARGE = "--diagnosis bank_charge"


def restate_charge(settle, amount):
    """The bank sends Tuesday's statement again."""
    lines = ["bank_account,date,amount,balance,reference,memo"]
    lines.append("6100000000000102,2026-03-03,-1015000.00,485000.00,B0006,上海清算款")
    if amount:
        lines.append(f"6100000000000102,2026-03-03,-{amount},{485000 - amount},B0007,手续费")
    Path("again.csv").write_text("\n".join(lines), "utf-8")
    settle("ingest", "again.csv", "--replace", "--reason", "sent again")


def test_its_file_keeps_who_did_what(tuesday):
    name = tuesday.breaks()["B0007"]["id"]
    Path("advice.pdf").write_bytes(b"%PDF \xff\x00")
    tuesday(f"break assign {name[:6]} --owner checker")
    tuesday(f"break comment {name} --text", "=asked the bank")
    tuesday(f"break attach {name} --file advice.pdf")

    history = tuesday(f"break show {name} --format json").rows
    assert [(row["who"], row["did"], row["what"]) for row in history] == [
        ("maker", "assigned", "checker"),
        ("maker", "commented", "=asked the bank"),
        ("maker", "evidence_attached", "advice.pdf"),
    ]
    assert "'=asked the bank" in tuesday(f"break show {name} --format csv").out
    assert "-25.00" in tuesday(f"break show {name}").out
    tuesday(f"break show {name} --attachment advice.pdf --out back.pdf")
    assert Path("back.pdf").read_bytes() == b"%PDF \xff\x00"
    assert tuesday.breaks(day="2026-03-04")["B0007"]["owner"] == "checker"


def test_an_acceptance_needs_a_second_person_and_expires(tuesday):
    assert "--reason" in tuesday(f"break accept {CHARGE} --until 2026-03-04", status=2).err
    tuesday(f"break accept {CHARGE} --until 2026-03-04 --reason refundable")
    assert tuesday.breaks()["B0007"]["state"] == "proposed"
    for maker in ("Maker ", "ｍａｋｅｒ"):
        assert "second person" in tuesday(f"break approve {CHARGE}", user=maker, status=2).err
    tuesday("break approve --state proposed", user="checker")

    # The balance that hangs under it is excused with it, and the fund is not called agreed.
    status = tuesday("reconcile --fund 000102 --format json").rows
    assert [row["status"] for row in status] == ["agreed", "agreed", "timing"]
    assert tuesday.breaks(day="2026-03-04")["B0007"]["state"] == "accepted"
    assert tuesday.breaks(day="2026-03-05")["B0007"]["state"] == "reopened"


def test_a_decision_applies_only_while_its_figures_hold(tuesday, settle):
    name = tuesday.breaks()["B0007"]["id"]
    tuesday(f"break accept {name} --until 2026-03-31 --reason small")
    seen = tuesday(f"break approve {name}", user="checker").out.split()[-1].rstrip(".")
    restate_charge(settle, 2500)

    charge = tuesday.breaks()["B0007"]
    assert (charge["id"], charge["state"]) == (name, "reopened")
    refusal = tuesday(f"break comment {name} --text fine --seen-at {seen}", status=2)
    assert "changed since you looked" in refusal.err

    tuesday(f"break resolve {name} --against expenses --reason charge")
    restate_charge(settle, 250)
    assert "no proposal" in tuesday(f"break approve {name}", user="checker", status=2).err


def test_an_adjustment_books_once_approved(tuesday, settle):
    def refusal(legs):
        given = [f"--leg={leg}" for leg in legs.split()]
        return tuesday(f"break resolve {CHARGE} --reason x", *given, status=2).err

    name = tuesday.breaks()["B0007"]["id"]
    assert "does not balance" in refusal("bank=-25.00 expenses=24.00")
    assert "needs -25.00" in refusal("bank=-20.00 expenses=20.00")
    assert "not an account" in refusal("bank=-25.00 expnses=25.00")

    tuesday(f"break resolve {CHARGE} --against expenses --reason charge")
    assert tuesday.breaks()["bank"]["book"] == "485000.00"
    tuesday(f"break approve {CHARGE}", user="checker")
    # Now the book and the bank agree, and the manager has the charge still to book.
    breaks = tuesday.breaks()
    assert "B0007" not in breaks
    assert (breaks["bank"]["book"], breaks["bank"]["odd_one"]) == ("484975.00", "manager")
    assert breaks["bank"]["diagnosis"] == "bank_charge"
    assert "25.00" in breaks["bank"]["advice"]
    assert "adjustment_approved" in tuesday(f"break show {name[:4]}").out
    refused = tuesday(f"break resolve {CHARGE} --against income --reason x", status=2)
    assert "the manager who should" in refused.err

    # The bank takes its charge back out of the statement. The entry stays, and shows.
    restate_charge(settle, 0)
    causes = {(row["cause"], row["book"]) for row in tuesday.breaks().values()}
    assert {("missing_at_bank", "-25.00"), ("balance", "484975.00")} <= causes


def test_a_proposal_is_approved_once(tuesday):
    tuesday(f"break resolve {CHARGE} --against expenses --reason charge")
    tuesday(f"break approve {CHARGE}", user="checker", day="2026-03-04")
    assert "2026-03-04" in tuesday(f"break approve {CHARGE}", user="third", status=2).err


def test_a_rejected_proposal_leaves_the_break_open(tuesday):
    tuesday("break accept --fund 000101 --until 2026-03-09 --reason later")
    assert (
        "already has"
        in tuesday("break accept --area trades --until 2026-03-09 --reason x", status=2).err
    )
    tuesday("break reject --state proposed --reason no", user="checker")
    assert tuesday.breaks()["600036.SH buy"]["state"] == "open"
    assert "Name the breaks" in tuesday("break assign --owner anyone", status=2).err


def test_matching_and_unmatching_by_hand(tuesday):
    def matches():
        rows = tuesday("report matches --fund 000101 --format json").rows
        return {row["key"]: row for row in rows}

    assert "do not add up" in tuesday("break match --area trades", status=2).err
    for key in ("600000.SH sell", "B0004"):
        assert matches()[key]["rule"] == "content"
        tuesday("break unmatch", matches()[key]["match"], "--reason=doubt")
    rows = tuesday("report breaks --fund 000101 --format json").rows
    sale = [row["id"] for row in rows if row["key"] == "600000.SH sell"]
    lines = [row["id"] for row in rows if row["area"] == "cash"]
    assert (len(sale), len(lines)) == (2, 2)

    assert "one fund, area" in tuesday("break match", *sale, *lines, status=2).err
    tuesday("break match", *sale)
    tuesday("break match", *lines)
    assert {matches()[key]["rule"] for key in ("600000.SH sell", "B0004")} == {"by_hand"}
    tuesday("break unmatch", matches()["B0004"]["match"], "--reason=wrong")
    assert {"B0004", "600000.SH sell"} & tuesday.breaks().keys() == {"B0004"}


def test_a_match_across_days_can_be_taken_apart(tuesday, settle):
    terms = Path("funds.toml").read_text("utf-8").replace('"equity"', '"equity"\ntrade_window = 1')
    Path("funds.toml").write_text(terms, "utf-8")
    settle("ingest", "funds.toml", "--replace", "--reason", "a day's grace")
    write_files(
        "-- 20260304/jsmx02_js001.304 [jsmx] --\n-- 20260304/trades.csv --\n"
        "fund,trade_date,security,side,quantity,amount\n"
        "000101,2026-03-04,600036.SH,buy,2000,80000.00\n",
        Path.cwd(),
    )
    settle("ingest", "20260304")
    wednesday = {"day": "2026-03-04"}
    ((rule, match),) = {
        (row["rule"], row["match"])
        for row in tuesday("report matches --format json", **wednesday).rows
    }
    assert rule == "window"
    tuesday("break unmatch", match, "--reason=another trade", **wednesday)
    rows = tuesday("report breaks --format json", **wednesday).rows
    trades = {(row["cause"], row["first_seen"]) for row in rows if row["area"] == "trades"}
    assert trades == {("missing_at_manager", "2026-03-03"), ("missing_at_csdc", "2026-03-04")}


def test_lines_that_only_add_up_are_a_suggestion(tuesday, settle):
    Path("parts.csv").write_text(
        "bank_account,date,amount,balance,reference\n"
        "6100000000000102,2026-03-03,-1000000.00,500000.00,P1\n"
        "6100000000000102,2026-03-03,-15000.00,485000.00,P2\n"
    )
    settle("ingest", "parts.csv", "--replace", "--reason", "sent again")
    breaks = tuesday.breaks()
    group = breaks["P1"]["suggestion"].split()
    assert set(group) == {breaks[key]["id"] for key in ("net SH", "P1", "P2")}
    tuesday("break match", *group)
    tuesday("reconcile --fund 000102")
