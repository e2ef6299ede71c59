"""The queue against a plain model of the rule, on any run of instructions and receipts."""

from datetime import datetime, timedelta
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from projections.instructions.cash import Cash, Debit
from projections.instructions.queue import Claim, Queue

START = datetime(2026, 3, 2)


def modelled(cash, events):
    waiting, funded = [], {}
    for n, amount in enumerate(events):
        if amount > 0:
            cash += amount
        else:
            waiting.append(n)
        for each in waiting:
            if each not in funded and -events[each] <= cash:
                funded[each], cash = n, cash + events[each]
    return funded, cash


@given(st.integers(0, 20), st.integers(0, 20), st.lists(st.integers(-9, 9).filter(bool)))
def test_cash_goes_in_the_order_received_after_guaranteed_settlement(opening, guaranteed, events):
    at = [START + timedelta(minutes=n) for n in range(len(events))]
    arrivals = [(at[n], Decimal(amount)) for n, amount in enumerate(events) if amount > 0]
    cash = Cash(Decimal(opening), [Debit("net", START, Decimal(guaranteed))], arrivals)
    claims = {
        n: Claim(Decimal(-amount), None, False, at[n], at[n], lambda _: False)
        for n, amount in enumerate(events)
        if amount < 0
    }
    queue = Queue(cash, [], START)
    queue.play(list(claims.values()), datetime.max)

    funded = {n: at.index(claim.counts_from) for n, claim in claims.items() if claim.funded}
    assert (funded, queue.free) == modelled(opening - guaranteed, events)
