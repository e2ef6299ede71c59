"""How closely a fund's terms ask its records to match."""

from projections.day import Day
from settlement.domain.terms.reconciliation import Matching


def matching(day: Day, fund: str) -> Matching:
    return day.terms.funds[fund].terms(Matching) if fund in day.terms.funds else Matching()
