"""A store with funds that opened on Friday 2026-02-27 with 1,000 each, and some instructions."""

from pathlib import Path

USUAL = (
    "fund=000101 kind=general received_at=2026-03-02T09:00 pay_date=2026-03-02 pay_by= amount=1"
    " payee_name=payee payee_account=6200001 purpose=test sender=sender-1 settles="
)


def given(settle, *instructions, funds=None, store="settle.db", more=()):
    funds = funds or {"000101": "equity"}
    Path("funds.toml").write_text(
        "".join(
            f'[[fund]]\ncode = "{code}"\nterms = "{preset}"\nsenders = [{{ name = "sender-1" }}]\n'
            for code, preset in funds.items()
        )
    )
    opening = "".join(f"{code},2026-02-27,bank,1000\n" for code in funds)
    Path("opening.csv").write_text(f"fund,date,account,opening_balance\n{opening}")
    rows = [dict(pair.split("=") for pair in f"{USUAL} {each}".split()) for each in instructions]
    header = ",".join("instruction_id" if key == "id" else key for key in rows[0])
    lines = [header, *(",".join(row.values()) for row in rows)]
    Path("instructions.csv").write_text("\n".join(lines) + "\n")
    settle("ingest", "funds.toml", "opening.csv", "instructions.csv", *more, "--store", store)


def statuses(settle, *when):
    rows = settle("report", "instructions", *when, "--format=json").rows
    return {row["instruction_id"]: row["reason"] or row["status"] for row in rows}
