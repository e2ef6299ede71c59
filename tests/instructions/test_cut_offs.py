from pathlib import Path

from tests.instructions.desks import given, statuses

FUNDS = {
    "000100": "hybrid",
    "000101": "money-market",
    "000102": "bond-index",
    "000103": "equity",
    "000104": "fund-of-funds",
}
CODES = {preset: code for code, preset in FUNDS.items()}

# The last minute in good time, the one after it, and what is wrong then.
CUT_OFFS = [
    ("hybrid", "general", "15:00", "15:01", "under_two_working_hours"),
    ("hybrid", "gross", "14:00", "14:01", "after_cut_off"),
    ("money-market", "general", "17:00", "17:01", "after_cut_off"),
    ("money-market", "ccdc", "15:00", "15:01", "after_cut_off"),
    ("money-market", "ipo_sz", "12:00", "12:01", "after_cut_off"),
    ("money-market", "pre_settlement", "15:30", "15:31", "after_cut_off"),
    ("bond-index", "bond_subscription", "10:00", "10:01", "after_cut_off"),
    ("bond-index", "general pay_by=13:30", "11:30", "11:31", "under_two_working_hours"),
    ("equity", "general pay_by=13:30", "10:00", "10:01", "under_two_working_hours"),
    ("equity", "ipo_sz", "10:00", "10:01", "after_cut_off"),
    ("equity", "deposit", "15:00", "15:01", "after_cut_off"),
    (
        "equity",
        "general pay_date=2026-03-03 pay_by=09:30",
        "15:30",
        "15:31",
        "under_two_working_hours",
    ),
    ("fund-of-funds", "ipo", "11:00", "11:01", "after_cut_off"),
    ("fund-of-funds", "deposit", "13:00", "13:01", "after_cut_off"),
    ("fund-of-funds", "shch", "15:00", "15:01", "after_cut_off"),
    ("fund-of-funds", "ccdc", "15:30", "15:31", "after_cut_off"),
]


def test_each_presets_cut_offs(settle):
    rows, wanted = [], {}
    for n, (preset, kind, in_time, late, reason) in enumerate(CUT_OFFS):
        for name, hour, status in ((f"A{n}", in_time, "accepted"), (f"L{n}", late, reason)):
            rows.append(f"id={name} fund={CODES[preset]} kind={kind} received_at=2026-03-02T{hour}")
            wanted[name] = status
    given(settle, *rows, funds=FUNDS)
    assert statuses(settle, "--date=2026-03-02") == wanted


def test_a_weekend_has_no_working_hours(settle):
    friday = "received_at=2026-03-06T16:00 pay_date=2026-03-09"
    given(settle, f"id=P1 {friday} pay_by=10:00", f"id=P2 {friday} pay_by=09:59")
    assert statuses(settle, "--date=2026-03-09") == {
        "P1": "accepted",
        "P2": "under_two_working_hours",
    }


def test_a_fund_of_funds_instructs_its_net_the_day_before_and_may_pay_it_in_parts(settle):
    Path("items.csv").write_text(
        "fund,date,kind,market,settle_date,amount\n000101,2026-02-27,registrar,,2026-03-03,-500\n"
    )
    net = "kind=registrar pay_date=2026-03-03"
    rows = [
        f"id=P1 {net} amount=300 received_at=2026-03-02T17:00",
        f"id=P2 {net} amount=201 received_at=2026-03-03T08:00",
        f"id=P3 {net} amount=200 received_at=2026-03-03T09:00",
    ]
    given(settle, *rows, funds={"000101": "fund-of-funds"}, more=["items.csv"])
    assert statuses(settle, "--at=2026-03-03 09:15") == {
        "P1": "accepted",
        "P2": "over_amount_due",
        "P3": "after_cut_off",
    }
    due = settle("report", "deadlines", "--at=2026-03-03 09:15", "--format=json").rows
    due = [row for row in due if not row["kind"].startswith("limit")]
    assert sorted((row["kind"], row["due"][-5:]) for row in due) == [
        ("cash_statement", "09:30"),
        *[("execute_instruction", "12:00")] * 2,
    ]


def test_cash_that_comes_after_the_last_hour_refuses_and_an_override_lets_it_through(settle):
    given(settle, "id=P1 amount=600", "id=P2 amount=500", funds={"000101": "fund-of-funds"})
    settle("instruction", "cancel", "P1", "--at=2026-03-02 16:31", "--reason=letter")
    assert statuses(settle, "--at=2026-03-02 16:30")["P2"] == "insufficient_funds"
    said = settle("instruction", "execute", "P2", "--at=2026-03-02 16:35", "--user=b", status=2)
    assert "refused (after_cut_off)" in said.err
    said = settle("instruction", "override", "P2", "--at=2026-03-02 16:40", "--reason=agreed")
    assert "best_effort (after_cut_off)" in said.out


def test_funds_and_dates_that_the_books_do_not_know(settle):
    Path("new.toml").write_text(
        '[[fund]]\ncode = "000109"\nterms = "equity"\nsenders = [{ name = "sender-1" }]\n'
    )
    rows = ["fund=000109", "fund=000999", "pay_date=2062-03-02", "pay_date=2026-02-27", "amount=0"]
    rows += ["pay_date=2026-09-18", "pay_date=2026-09-21"]  # 200 and 203 days on
    given(settle, *(f"id=P{n} {row}" for n, row in enumerate(rows)), more=["new.toml"])
    assert statuses(settle, "--date=2026-03-02") == {
        "P0": "cash_unknown",
        "P1": "unknown_fund",
        "P2": "not_a_working_day",
        "P3": "before_opening",
        "P4": "missing_element",
        "P5": "accepted",
        "P6": "not_a_working_day",
    }
    assert statuses(settle, "--date=2026-03-03") == {"P0": "cash_unknown", "P5": "accepted"}


def test_a_top_up_releases_a_held_instruction_once_the_overdraft_is_repaid(settle):
    """The net of 1,200 is 200 short. 250 repays that, and 50 more then makes up the 100."""
    Path("items.csv").write_text(
        "fund,date,kind,market,settle_date,amount\n000101,2026-02-27,trade,SH,2026-03-02,-1200\n"
    )
    Path("top-ups.csv").write_text(
        "fund,received_at,amount,reference\n"
        "000101,2026-03-02 11:00,250,T1\n000101,2026-03-02 15:20,50,T2\n"
    )
    given(settle, "id=P1 amount=100", more=["items.csv", "top-ups.csv"])
    assert statuses(settle, "--at=2026-03-02 15:19") == {"P1": "insufficient_funds"}
    assert statuses(settle, "--at=2026-03-02 15:20") == {"P1": "after_cut_off"}
    [cash] = settle("report", "available-cash", "--date=2026-03-02", "--format=json").rows
    assert (cash["committed"], cash["available"]) == ("100.00", "0.00")


def test_one_that_lapses_over_a_weekend_is_shown_on_the_monday(settle):
    given(settle, "id=P1 pay_date=2026-03-06")  # a Friday, as is its fifth trading day
    shown = [statuses(settle, f"--date=2026-03-{day}") for day in (13, 16, 17)]
    assert shown == [{"P1": "accepted"}, {"P1": "lapsed"}, {}]
