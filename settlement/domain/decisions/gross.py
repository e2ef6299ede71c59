"""The manager may tell the custodian not to settle a gross item, where CSDC allows that."""

from collections.abc import Mapping
from datetime import date

from settlement.domain.errors import Conflict, NotFound
from settlement.domain.events import Decision


class SettlementCancelled(Decision):
    TOPIC = "gross.settlement_cancelled"

    fund: str
    item: str

    @property
    def aggregate(self) -> str:
        return f"gross/{self.fund}/{self.item}"


def cancel(fund: str, item: str, day: date, states: Mapping[str, str]) -> SettlementCancelled:
    """`states` has each of the fund's items on that day. Only one that waits can be cancelled."""
    if item not in states:
        waiting = ", ".join(repr(name) for name, state in states.items() if state == "pending")
        known = f"These are waiting: {waiting}." if waiting else "None is waiting."
        raise NotFound(f"{fund} has no gross item {item!r} on {day}. {known}")
    if states[item] != "pending":
        raise Conflict(f"{item!r} is {states[item]} already, and settlement is final.")
    return SettlementCancelled(day=day, fund=fund, item=item)
