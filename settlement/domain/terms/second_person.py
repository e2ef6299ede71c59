"""Whether one person's word is enough for what could hide a loss."""

from settlement.domain.terms.base import CustodianSection


class SecondPerson(CustodianSection):
    second_person: bool = False
    """Approvals, replaced files, changed terms and forced closes take two people, signed in."""
