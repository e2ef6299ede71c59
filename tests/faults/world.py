"""What really happens, and what CSDC, the banks, the registrar and the managers say of it."""

from datetime import datetime, time
from decimal import Decimal
from itertools import count

from tests.faults import record as r
from tests.faults.model import Books, fen
from tests.faults.record import FUNDS, OPENED, SECURITIES, Decision, Delivery, Record, Source, shift

OPENING_HOLDING = 1_000_000

# The figure that a sender gets wrong, in each kind of file.
FIGURE = {
    "opening": "opening_balance",
    "buys": "other_buys",
    "clearing": "amount",
    "holdings": "quantity",
    "prices": "close",
    "trades": "quantity",
    "balances": "manager_balance",
    "top-up": "amount",
    "confirmation": "amount",
}


class World:
    def __init__(self, random):
        self.random = random
        self.truth = Record()
        self.day = OPENED
        self.numbers = count(1)

    def open(self):
        """The sources of the opening day."""
        for code, fund in FUNDS.items():
            held = {each: OPENING_HOLDING for m in fund.markets for each in SECURITIES[m]}
            balances = {"bank": Decimal(fund.cash), "shares:A": Decimal(50_000_000), **held}
            opening = [r.Opening(code, OPENED, *each) for each in balances.items()]
            yield self.happens("opening", code, opening)
            month = f"{OPENED:%Y-%m}"
            buys = [r.OpeningBuys(code, m, month, 0, self.yuan(900_000)) for m in fund.markets]
            yield self.happens("buys", code, buys)
        yield self.happens("prices", "all", self.prices())

    def next_day(self):
        """The sources that will speak for it."""
        self.day = day = shift(self.day, 1)
        pick = self.random
        for market in SECURITIES:
            trades = [self.trade(market) for _ in range(pick.randint(2, 6))]
            twice = trades[:1] * pick.randint(0, 1)  # two equal fills are both real
            yield self.happens("clearing", market, trades + twice)
            yield Source("holdings", market, day)
        yield self.happens("prices", "all", self.prices())
        for fund in FUNDS:
            yield from (Source(kind, fund, day) for kind in ("trades", "balances"))
            if fund != r.POOR:
                yield Source("statement", fund, day)
                if pick.random() < 0.3:
                    charge = Decision("adjust", fund, day, self.name("FEE"), self.yuan(50))
                    self.truth.decisions.append(charge)
            if pick.random() < 0.3:
                yield self.confirmation(fund)
            if fund in (r.POOR, r.MUDDLED) and pick.random() < 0.35:
                at = datetime.combine(day, pick.choice([time(9), time(12), time(14), time(17)]))
                amount = self.yuan(pick.choice([60_000, 400_000]))  # a part, or perhaps a cure
                top_up = r.TopUp(fund, at, amount, self.name("T"))
                yield self.happens("top-up", top_up.reference, [top_up])
            if fund != r.POOR and pick.random() < 0.4:
                yield self.instruction(fund)

    def told(self, source):
        """The rows of a sender who makes no mistake."""
        kind, whose, day = source
        if kind == "holdings":
            books = [Books(self.truth, fund, day) for fund in FUNDS]
            held = (r.Holding(each.fund, *line) for each in books for line in each.held.items())
            return [row for row in held if row.security.endswith(whose)]
        if kind == "trades":
            return [
                r.Listed(whose, day, t.security, side, abs(t.quantity), t.amount)
                for t in self.truth.rows("clearing", day, whose)
                for side in ["buy" if t.quantity > 0 else "sell"]
            ]
        if kind == "balances":
            books = Books(self.truth, whose, day)
            balances = {"bank": books.money["bank"], **books.held}
            return [r.Balance(whose, day, *each) for each in balances.items()]
        if kind == "statement":
            books = Books(self.truth, whose, day)
            return statement(source, books.money["bank"], books.entries)
        return self.truth.rows_of(source)

    def mistold(self, source, rows):
        """These rows with one mistake, which touches one fund, or moves a trade between two."""
        pick, kind, rows = self.random, source.kind, list(rows)
        if kind == "statement":
            entries = [(line.amount, line.reference) for line in rows if line.amount]
            stray = self.yuan(900) * pick.choice([-1, 1])
            return statement(source, rows[-1].balance + stray, [*entries, (stray, self.name("X"))])
        if kind not in FIGURE or not rows:
            return rows
        n, how = pick.randrange(len(rows)), pick.choice(["figure", "figure", "lost", "other"])
        if how == "lost" and kind in ("clearing", "trades") and len(rows) > 1:
            del rows[n]
        elif how == "other" and kind == "trades":
            rows.append(rows[n])
        elif how == "other" and kind == "clearing":
            rows[n] = rows[n]._replace(fund=self.trade(source.whose).fund)
        else:
            wrong = getattr(rows[n], FIGURE[kind]) + 100 * pick.randint(1, 9)
            rows[n] = rows[n]._replace(**{FIGURE[kind]: wrong})
        return rows

    def happens(self, kind, whose, rows):
        source = Source(kind, whose, self.day)
        self.truth.add(Delivery(source, rows))
        return source

    def trade(self, market):
        pick = self.random
        return r.Trade(
            next(self.numbers),
            pick.choice([code for code, fund in FUNDS.items() if market in fund.markets]),
            pick.choice(SECURITIES[market]),
            pick.choice([-100, 100, 100]) * pick.randint(1, 30),
            1000 + self.yuan(60_000),
            self.yuan(10),
        )

    def prices(self):
        every = (each for own in SECURITIES.values() for each in own)
        return [r.Price(self.day, each, 10 + self.yuan(2)) for each in every]

    def confirmation(self, fund):
        business = self.random.choice(["subscription", "subscription", "redemption"])
        amount, serial = 1000 + self.yuan(30_000), self.name("S")
        fee = fen(amount / 200)
        row = r.Confirmation(
            *(fund, "A", serial, shift(self.day, -1), self.day, business),
            self.random.choice(["direct", "agency"]),
            *(amount, fee, fen(fee / 4) if business == "redemption" else 0, fen(amount / 2)),
        )
        return self.happens("confirmation", serial, [row])

    def instruction(self, fund):
        at = datetime.combine(
            self.day, self.random.choice([time(9, 30), time(9, 30), time(15, 30)])
        )
        row = r.Instruction(
            *(self.name("P"), fund, "general", at, self.day, 100 + self.yuan(900)),
            *("payee", "6200001", "audit fee", r.SENDER),
        )
        flaws = [{"purpose": ""}, {"sender": "stranger"}, {"amount": r.SENDERS_LIMIT + 1}]
        flaw = self.random.choice([*flaws, {"amount": r.SENDERS_LIMIT}, *[{}] * 6])
        return self.happens("instruction", row.instruction_id, [row._replace(**flaw)])

    def name(self, prefix):
        return f"{prefix}{next(self.numbers)}"

    def yuan(self, most):
        return Decimal(self.random.randint(1, most * 100)).scaleb(-2)


def statement(source, closing, entries):
    account, balance, lines = f"61{source.whose}", closing - sum(a for a, _ in entries), []
    for amount, reference in entries:
        balance += amount
        memo = "手续费" if reference.startswith("FEE") else ""
        lines.append(r.Line(account, source.day, amount, balance, reference, memo))
    return lines or [r.Line(account, source.day, None, closing, "", "")]
