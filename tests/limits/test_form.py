import re
from pathlib import Path

import pytest

from settlement.domain.fund import Fund
from settlement.domain.limits import Rulebook
from settlement.domain.standing import Standing

MANUAL = Path(__file__).parents[2] / "docs/reference/limits.md"
NUMBERED = {"hybrid": 21, "money-market": 21, "bond-index": 9, "equity": 23, "fund-of-funds": 23}
FUND = '[[fund]]\ncode = "000101"\nterms = "equity"\n'
NEW = 'name = "mine"\nmax = "5%"\n'


@pytest.mark.parametrize(
    ("block", "said"),
    [
        ('name = "single_isuer"\nmax = "8%"', "did you mean 'single_issuer'"),
        ('name = "funds"\nfunds = ["000101"]\noff = true', "a new one needs `where`"),
        ('name = "stocks"\nfunds = ["000109"]', "'000109' is not a known fund"),
        ('name = "stocks"\npresets = ["equty"]', "did you mean 'equity'"),
        ('name = "stocks"\nmax = 0.1', 'such as "10%"'),
        ('name = "stocks"\nmax = "50%"', "min 60% above its max 50%"),
        ('name = "stocks"\ncure = "soon"', "is not a span"),
        ('name = "single_issuer"\nmin = "1%"', "has no `min`"),
        ('name = "mine"\nwhere = { type = "stocks" }', "needs a `min` or a `max`"),
        (NEW + "where = \"type == 'stock'\"", "write a table"),
        (NEW + 'where = { typ = "stocks" }', "did you mean 'type'"),
        (NEW + 'where = { type = "stoks" }', "did you mean 'stocks'"),
        (NEW + 'where = { rating = { under = "AA" } }', "test of rating"),
        (NEW + 'where = { matures_in = "1 year" }', "needs a test"),
        (NEW + 'where = { illiquid = "yes" }', "true or false"),
        (NEW + 'where = {}\nacross = "manager"', "`of` is one of issue_size"),
        (NEW + 'where = {}\nof = "issue_size"\nper = "issuer"', 'per = "issue"'),
        (NEW + 'where = {}\nsum = "quantity"', "which is in yuan"),
    ],
)
def test_a_limit_that_makes_no_sense_is_refused(settle, block, said):
    Path("terms.toml").write_text(f"{FUND}[[limit]]\n{block}\n")
    assert said in " ".join(settle("ingest", "terms.toml", status=2).said.split())


def test_the_manuals_examples_are_accepted(settle):
    (examples,) = re.findall(r"(?s)```toml\n(.*?)```", MANUAL.read_text("utf-8"))
    Path("terms.toml").write_text(FUND + examples, "utf-8")
    settle("ingest", "terms.toml")
    rows = settle("report", "limit-terms", "--date=2026-04-01", "--format=json").rows
    most = {row["limit"]: row["max"] for row in rows}
    assert (most["single_issuer"], most["weak_credit"]) == ("8.00", "2.00")
    assert "select_tier" not in most


def test_the_manual_lists_every_numbered_limit_as_it_is_shipped():
    manual, book = MANUAL.read_text("utf-8"), Rulebook(Standing().on())
    table = manual.split("## Every numbered limit")[1].split("\n## ")[0]
    header, *rows = (line.split("|")[1:-1] for line in table.splitlines() if line.startswith("| "))
    checked = 0
    for preset, count in NUMBERED.items():
        column = header.index(f" `{preset}` ")
        listed = [(n, row[0]) for row in rows for n in re.findall(r"\d+", row[column])]
        assert sorted(int(number) for number, _ in listed) == list(range(1, count + 1))
        limits = book.limits_of(Fund({"code": "-", "terms": preset}))
        for number, what in listed:
            shipped = {each.name for each in limits if number in each.clause.split(", ")}
            if "Needs a person" in what:
                assert shipped == set(re.findall(r"`(\w+)`", what)) - {"max"}, (preset, number)
            else:
                assert shipped, (preset, number)
                checked += 1
    assert f"Of the {sum(NUMBERED.values())} numbered limits, {checked} are checked" in manual
    assert checked * 10 >= sum(NUMBERED.values()) * 9
