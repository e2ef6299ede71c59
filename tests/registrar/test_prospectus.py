"""Prospectuses' worked examples pass the check against the NAV, and fail it when a fen out."""

import csv
from decimal import Decimal
from pathlib import Path

HEADER = (
    "fund,share_class,serial,apply_date,confirm_date,business,channel,"
    "amount,fee,fee_to_fund,shares,nav"
)


def test_the_examples_reproduce(shared, settle):
    text = (shared / "samples/figures/prospectus_examples.csv").read_text("utf-8")
    examples, lines, cash = list(csv.DictReader(text.splitlines())), [HEADER], {}
    for n, each in enumerate(examples):
        if each["kind"] == "subscribe":
            business, amount, shares = "subscription", each["amount_or_shares"], each["result"]
            cash[f"R{n}"] = Decimal(each["net_or_gross"])
        else:
            business, amount, shares = "redemption", each["net_or_gross"], each["amount_or_shares"]
            cash[f"R{n}"] = -Decimal(each["result"]) - Decimal(each["fee"])
        for serial, count in ((f"R{n}", shares), (f"W{n}", Decimal(shares) - Decimal("0.01"))):
            lines.append(
                f"000101,A,{serial},2026-03-05,2026-03-06,{business},direct,"
                f"{amount},{each['fee']},0,{count},{each['nav']}"
            )
    Path("confirmations.csv").write_text("\n".join(lines) + "\n")
    settle("ingest", "confirmations.csv")

    flagged = settle("report", "registrar-flags", "--date=2026-03-06", "--format=json").rows
    assert sorted(row["serial"] for row in flagged) == [f"W{n}" for n in range(8)]
    booked = settle("report", "confirmations", "--date=2026-03-06", "--format=json").rows
    assert {r["serial"]: Decimal(r["cash"]) for r in booked if r["serial"] in cash} == cash
