"""What one fund's books must say, in plain Decimal, worked from the first day at every question.

It shares no code with the product, and keeps nothing between questions.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import ROUND_HALF_UP, Decimal

from tests.faults.record import (
    FUNDS,
    ONE_DAY,
    OPENED,
    SENDER,
    SENDERS_LIMIT,
    Source,
    is_trading,
    shift,
    span,
)

ZERO = Decimal(0)
FINAL_SETTLEMENT, PAYMENTS_MADE_AT, CUT_OFF = time(16), time(16, 30), time(15)
RESERVE_RATIO, PENALTY = Decimal("0.15"), Decimal("0.001")
REGISTRAR_LAGS = {("subscription", "direct"): 1, ("subscription", "agency"): 2}
REDEMPTION_LAG, LAPSES_AFTER = 3, 5


def fen(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


@dataclass
class Default:
    day: date
    principal: Decimal
    outstanding: Decimal
    nightly_balances: Decimal = ZERO
    nightly_interest: Decimal = ZERO
    charges_paid: Decimal = ZERO

    @property
    def penalty(self):
        return fen(self.nightly_balances * PENALTY)

    @property
    def interest(self):
        return fen(self.nightly_interest / 360)

    @property
    def charges(self):
        return self.penalty + self.interest - self.charges_paid

    def state(self, today):
        if not (self.outstanding or self.charges):
            return "cured"
        return "open" if today < shift(self.day, 2) else "disposal"


class Books:
    """At the end of `day`."""

    def __init__(self, record, fund, day):
        self.record, self.fund, self.terms = record, fund, FUNDS[fund]
        opening = {row.account: row.opening_balance for row in record.rows("opening", OPENED, fund)}
        self.money = Counter(bank=opening.pop("bank"))
        self.shares = opening.pop("shares:A")
        self.held = Counter(opening)
        self.defaults = []
        self.registrar = defaultdict(lambda: [ZERO, ZERO])
        """What comes in and what goes out, by the day on which it is due."""
        self.unseen = ZERO
        """The registrar's money that no statement has shown."""
        for self.day in span(OPENED + ONE_DAY, day):
            self.pass_the_night()
            self.clear()
            self.move_the_bank()

    def rows(self, kind, day=None):
        return self.record.rows(kind, day or self.day, self.fund)

    def came(self, kind, whose=None):
        return self.record.came(kind, whose or self.fund, self.day)

    def nets(self, day):
        nets = Counter()
        for trade in self.rows("clearing", day):
            nets[trade.security[-2:]] += trade.net
        return nets

    def pass_the_night(self):
        rates = self.record.interest_rates
        rate = rates[max(since for since in rates if since < self.day)]
        for default in self.defaults:
            default.nightly_balances += default.outstanding
            default.nightly_interest += default.outstanding * rate

    def clear(self):
        for trade in self.rows("clearing"):
            self.held[trade.security] += trade.quantity
            self.money[f"clearing:{trade.security[-2:]}"] += trade.net
        for row in self.rows("confirmation"):
            lag = REGISTRAR_LAGS.get((row.business, row.channel), REDEMPTION_LAG)
            due = self.registrar[max(shift(row.apply_date, lag), self.day)]
            if row.business == "subscription":
                due[0] += row.amount - row.fee
                self.money["registrar"] += row.amount - row.fee
                self.shares += row.shares
            else:
                due[1] += row.amount - row.fee_to_fund
                self.money["registrar"] -= row.amount - row.fee_to_fund
                self.shares -= row.shares

    def guaranteed(self, day):
        """What CSDC's nets and the month's reserve do to the bank that day, by account."""
        if not is_trading(day):
            return {}
        moves = {f"clearing:{market}": net for market, net in self.nets(shift(day, -1)).items()}
        if day == shift(day.replace(day=1) - ONE_DAY, 6):
            for market in self.terms.markets:
                if (limit := self.reserve_limit(market, day)) is not None:
                    moves[f"reserve:{market}"] = self.money[f"reserve:{market}"] - limit
        return moves

    def reserve_limit(self, market, day):
        """Unknown if any of last month's clearing is missing."""
        last = day.replace(day=1) - ONE_DAY
        month = [each for each in span(last.replace(day=1), last) if is_trading(each)]
        buys = sum(row.other_buys for row in self.rows("buys", OPENED) if row.market == market)
        buys = buys if OPENED in month else ZERO
        for each in (each for each in month if each > OPENED):
            if not self.record.came("clearing", market, each):
                return None
            own = (t for t in self.rows("clearing", each) if t.security.endswith(market))
            buys += sum(trade.amount for trade in own if trade.quantity > 0)
        return fen(buys * RESERVE_RATIO / len(month))

    def move_the_bank(self):
        """At one moment, money that comes is counted before money that goes."""
        moves = [
            (self.terms.top_up_by if amount < 0 else FINAL_SETTLEMENT, amount, account, "")
            for account, amount in self.guaranteed(self.day).items()
        ]
        moves += [
            (r.received_at.time(), r.amount, "manager", r.reference) for r in self.rows("top-up")
        ]
        comes, goes = self.registrar[self.day]
        moves.append((self.terms.registrar_by, comes - goes, "registrar", ""))
        for what, at, account in (
            ("execute", PAYMENTS_MADE_AT, "payments"),
            ("adjust", FINAL_SETTLEMENT, "expenses"),
        ):
            made = (each for each in self.record.decided(self.fund, what) if each.day == self.day)
            moves += [(at, -each.amount, account, each.about) for each in made]
        self.entries = []
        """The day's movements of the bank, each with its reference."""
        for _, amount, account, reference in sorted(moves, key=lambda m: (m[0], -m[1])):
            before = self.money["bank"]
            self.move("bank", account, amount)
            if amount > 0:
                self.repay(amount, with_charges=account == "manager")
            elif account.startswith(("clearing", "reserve")):
                self.advance(-amount - max(before, ZERO))
            self.entries += [(amount, reference)] * bool(amount)
            if cover := self.money["bank"] - before - amount:
                self.entries.append((cover, ""))
        self.unseen += max(comes - goes, ZERO)
        if self.stated is not None:
            self.unseen = min(self.unseen, max(self.money["bank"] - self.stated, ZERO))

    def move(self, to, source, amount):
        self.money[to] += amount
        self.money[source] -= amount

    def advance(self, lacking):
        if lacking > 0:
            if not self.defaults or self.defaults[-1].day != self.day:
                self.defaults.append(Default(self.day, ZERO, ZERO))
            self.defaults[-1].principal += lacking
            self.defaults[-1].outstanding += lacking
            self.move("bank", "overdraft", lacking)

    def repay(self, cash, with_charges):
        for default in self.defaults:
            paid = min(cash, default.outstanding)
            cash, default.outstanding = cash - paid, default.outstanding - paid
            self.move("overdraft", "bank", paid)
        for default in self.defaults if with_charges else ():
            paid = min(cash, default.charges)
            cash, default.charges_paid = cash - paid, default.charges_paid + paid
            self.move("manager", "bank", paid)

    def statement(self, day):
        return self.record.rows_of(Source("statement", self.fund, day))

    @property
    def stated(self):
        return lines[-1].balance if (lines := self.statement(self.day)) else None

    @property
    def is_cleared(self):
        return all(self.came("clearing", market) for market in self.terms.markets)

    # The reports, as sets of rows.

    def obligations(self):
        return {(market, shift(self.day, 1), net) for market, net in self.nets(self.day).items()}

    def holdings(self):
        return set(self.held.items())

    def shares_in_issue(self):
        return {(self.shares,)}

    def cash(self):
        return {
            (account, balance)
            for account, balance in self.money.items()
            if account == "bank" or (balance and account != "expenses")
        }

    def registrar_nets(self):
        return {
            (due, comes, goes)
            for due, (comes, goes) in self.registrar.items()
            if due >= self.day and (comes or goes)
        }

    def funding(self):
        bank = self.money["bank"]
        available = max(bank - self.unseen if self.stated is None else min(bank, self.stated), ZERO)
        if not self.is_cleared:
            return {(None, available, None)}
        payable = -sum(min(move, 0) for move in self.guaranteed(shift(self.day, 1)).values())
        return {(payable, available, max(payable - available, ZERO))}

    def default_register(self):
        confirmed = {
            (each.about, each.amount)
            for each in self.record.decided(self.fund, "confirm")
            if each.day <= self.day
        }
        return {
            (
                *(each.day, each.principal, each.outstanding, each.interest, each.penalty),
                *(each.state(self.day), (each.day, each.principal) in confirmed),
            )
            for each in self.defaults
        }

    def instructions(self):
        ended = {e.about: e for e in self.record.decided(self.fund, "execute", "cancel")}
        found = set()
        for day in span(OPENED, self.day):
            for sent in self.rows("instruction", day):
                end, (status, reason) = ended.get(sent.instruction_id), self.judged(sent)
                last_listed = day if status == "refused" else shift(day, LAPSES_AFTER + 1)
                if end and end.day <= self.day:
                    status, reason = {"execute": "executed", "cancel": "cancelled"}[end.what], None
                    last_listed = end.day
                elif status != "refused" and self.day > shift(day, LAPSES_AFTER):
                    status, reason = "refused", "lapsed"
                if self.day <= last_listed:
                    found.add((sent.instruction_id, status, reason))
        return found

    def judged(self, sent):
        """An instruction here is either tiny beside the fund's cash, or larger than all of it."""
        for holds, verdict in (
            (not sent.purpose, ("refused", "missing_element")),
            (sent.sender != SENDER, ("refused", "sender_not_authorised")),
            (sent.amount > SENDERS_LIMIT, ("refused", "over_sender_limit")),
            (sent.amount > self.money["bank"], ("held", "insufficient_funds")),
            (
                sent.received_at > datetime.combine(sent.pay_date, CUT_OFF),
                ("best_effort", "after_cut_off"),
            ),
        ):
            if holds:
                return verdict
        return "accepted", None

    # The breaks. Each is None where a source is missing, for then the model says nothing.

    def holding_breaks(self):
        stated = all(self.came("holdings", market) for market in self.terms.markets)
        if not (stated and self.is_cleared and self.came("balances")):
            return None
        managers = {row.account: row.manager_balance for row in self.rows("balances")}
        csdcs = {row.security: row.quantity for row in self.rows("holdings")}
        three = {(key, n, managers[key], csdcs[key]) for key, n in self.held.items()}
        return {each for each in three if len(set(each[1:])) > 1}

    def bank_breaks(self):
        if self.stated is None or not self.came("balances"):
            return None
        (managers,) = (r.manager_balance for r in self.rows("balances") if r.account == "bank")
        three = (self.money["bank"], managers, self.stated)
        return {three} if len(set(three)) > 1 else set()

    def trade_breaks(self, day):
        """Of one trade day. They stay until the list or the clearing is put right."""
        clearing = (self.record.came("clearing", market, day) for market in self.terms.markets)
        if not (self.record.came("trades", self.fund, day) and all(clearing)):
            return None
        others = (self.record.rows("clearing", day, fund) for fund in FUNDS if fund != self.fund)
        theirs = {trade.amount for trades in others for trade in trades}
        if any(row.amount in theirs for row in self.rows("trades", day)):
            return None  # a trade in the wrong fund may be listed under the right one
        quantities, amounts = Counter(), Counter()
        for trade in self.rows("clearing", day):
            key = f"{trade.security} {'buy' if trade.quantity > 0 else 'sell'}"
            quantities[key] += abs(trade.quantity)
            amounts[key] += trade.amount
        for row in self.rows("trades", day):
            quantities[f"{row.security} {row.side}"] -= row.quantity
            amounts[f"{row.security} {row.side}"] -= row.amount
        return {key for key in quantities if quantities[key] or amounts[key]}

    def charge_breaks(self):
        """The bank's charges that the book lacks, with what people have made of each."""
        lines = (line for day in span(OPENED, self.day) for line in self.statement(day))
        states = {line.reference: "open" for line in lines if line.reference.startswith("FEE")}
        for each in self.record.decided(self.fund, "propose", "reject", "accept", "adjust"):
            if each.day <= self.day and each.about in states:
                states[each.about] = {
                    "propose": "open" if (each.until or self.day) < self.day else "proposed",
                    "reject": "open",
                    "accept": "reopened" if (each.until or self.day) < self.day else "accepted",
                    "adjust": None,
                }[each.what]
        return {(reference, state) for reference, state in states.items() if state}
