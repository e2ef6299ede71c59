from datetime import date
from decimal import Decimal

import polars as pl

from projections.funding.verdict import of_both_tiers

FUNDS = pl.DataFrame(
    {
        "fund": ["000101", "000102"],
        "settle_date": date(2026, 3, 6),
        **dict.fromkeys(["short_at_least", "overdue", "other_shortfall"], Decimal(0)),
        **dict.fromkeys(["unknown", "unknown_zh"]),
    }
)


def said(shortfall, why=None):
    own = {"market": ["SH"], "shortfall": [shortfall], "unknown": [why], "unknown_zh": [why]}
    return [finding.text for finding in of_both_tiers(FUNDS, pl.DataFrame(own))]


def test_the_all_clear_needs_the_custodians_own_position():
    assert said(Decimal(0)) == ["Every fund can pay on 2026-03-06."]
    assert said(None, "no balance from CSDC") == [
        "The custodian's own position in SH is unknown: no balance from CSDC.",
        "No fund is itself short on 2026-03-06.",
    ]
