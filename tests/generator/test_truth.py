"""The ledger against the generator's own books."""

import pytest

from desk.generator.business import EVERYTHING
from desk.generator.market import generate
from desk.generator.plan import Plan
from tests.generator.checking import assert_books_are_true


@pytest.mark.parametrize("seed", [1])
def test_nets_holdings_and_cash_are_the_generators(settle, tmp_path, seed):
    truths = generate(Plan(days=6, seed=seed, business=EVERYTHING), tmp_path / "files")
    assert "Warning" not in settle("ingest", "files").said
    for truth in truths:
        for decision in truth.decisions:
            settle(*decision.command, "--user=checker")
        assert_books_are_true(settle, truth)
        assert settle("report", "review", "--date", truth.date, "--format=json").rows == []
