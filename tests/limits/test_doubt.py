"""Generated funds, against a model that tries every way of filling in what is missing."""

import random
from collections import Counter
from itertools import product
from pathlib import Path

RATINGS = {"143001.SH": "AAA", "143002.SH": "AA", "143003.SH": "", "143004.SH": "AAA"}
ISSUERS = {"143001.SH": "A", "143002.SH": "A", "143003.SH": "B", "143004.SH": ""}


def outcomes(held, net_assets):
    """For each limit, whether it is breached in each world that fits the master."""
    found = {"single_issuer": set(), "credit_aaa": set()}
    for rating, issuer in product(["AAA", "AA"], "ABC"):
        by_issuer = Counter()
        for security, value in held.items():
            by_issuer[ISSUERS[security] or issuer] += value
        best = sum(v for security, v in held.items() if (RATINGS[security] or rating) == "AAA")
        found["single_issuer"].add(max(by_issuer.values()) * 10 > net_assets)
        found["credit_aaa"].add(best * 2 < sum(held.values()))
    return found


def test_a_breach_is_certain_and_a_doubt_is_never_within(settle):
    dice, funds = random.Random(1), {}
    for number in range(200):
        chosen = dice.sample(sorted(RATINGS), dice.randint(1, 4))
        held = {security: dice.choice([100, 400, 500, 1000, 1100]) * 100 for security in chosen}
        # A fen either side of the bound, which a rounded percentage would not see.
        funds[f"{number:06}"] = held, 100_000_000 + dice.choice([-1, 0, 1])
    opening = ["fund,date,account,opening_balance"]
    for code, (held, fen) in funds.items():
        bank = fen - 100 * sum(held.values())
        opening.append(f"{code},2026-03-05,bank,{bank // 100}.{bank % 100:02}")
        opening += [f"{code},2026-03-05,{each},{value // 100}" for each, value in held.items()]
    files = {
        "terms.toml": [f'[[fund]]\ncode = "{code}"\nterms = "hybrid"' for code in funds],
        "opening.csv": opening,
        "securities.csv": ["security,type,issuer,rating"]
        + [f"{each},corporate_bond,{ISSUERS[each]},{RATINGS[each]}" for each in RATINGS],
        "prices.csv": ["date,security,close,valuation,accrued_interest"]
        + [f"2026-03-05,{each},100,100,0" for each in RATINGS],
    }
    for name, lines in files.items():
        Path(name).write_text("\n".join(lines) + "\n")
    settle("ingest", *files)
    rows = settle("report", "limits", "--date=2026-03-05", "--format=json").rows

    seen = set()
    for code, (held, fen) in funds.items():
        worlds = outcomes({each: 100 * value for each, value in held.items()}, fen)
        for limit, lacking in (("single_issuer", "143004.SH"), ("credit_aaa", "143003.SH")):
            states = {r["state"] for r in rows if (r["fund"], r["limit"]) == (code, limit)}
            if worlds[limit] == {True}:
                assert "breach" in states, (code, limit)
            else:
                assert states == {"unknown" if lacking in held else "within"}, (code, limit)
            seen |= states
        own = [r for r in rows if (r["fund"], r["limit"]) == (code, "single_issuer")]
        if "143004.SH" in held and worlds["single_issuer"] != {True}:
            assert [r["subject"] for r in own] == ["143004.SH"]
    assert seen == {"breach", "unknown", "within"}
