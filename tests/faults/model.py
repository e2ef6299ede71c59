"""What the books must say, in plain Decimal. It shares no code with the product."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

FUNDS = {"000101": "D890000101", "000102": "D890000102"}
SECURITIES = ["600000", "600036", "600519"]
OPENED = date(2026, 2, 10)
OPENING_CASH, OPENING_SHARES = Decimal(900_000_000), 1_000_000

# The Spring Festival, Qingming, Labour Day and the Dragon Boat Festival of 2026.
_HOLIDAYS = {(2, d) for d in range(16, 24)} | {(4, 6), (5, 1), (5, 4), (5, 5), (6, 19)}


def next_trading_day(day):
    day += timedelta(days=1)
    is_open = day.weekday() < 5 and (day.month, day.day) not in _HOLIDAYS
    return day if is_open else next_trading_day(day)


@dataclass(frozen=True, order=True)
class Trade:
    number: int
    fund: str
    security: str
    quantity: int  # negative for a sale
    amount: Decimal
    fee: Decimal

    @property
    def net(self):
        return (-self.amount if self.quantity > 0 else self.amount) - self.fee


@dataclass
class Delivery:
    day: date
    rows: list
    mode: str
    position: int
    struck: set = field(default_factory=set)
    withdrawn: bool = False


@dataclass
class Model:
    clearing: list = field(default_factory=list)
    statements: dict = field(default_factory=dict)
    """What CSDC says is held, by day."""

    def in_force(self, day):
        found = []
        for each in self.clearing:
            if each.day == day and not each.withdrawn:
                if each.mode == "replace":
                    found = [each]
                elif each.mode == "add" or not found:
                    found.append(each)
        return found

    def trades(self, day):
        return [
            trade
            for each in self.in_force(day)
            for row, trade in enumerate(each.rows, 1)
            if row not in each.struck
        ]

    def until(self, last):
        days = sorted({each.day for each in self.clearing if each.day <= last})
        return [(day, trade) for day in days for trade in self.trades(day)]

    def obligations(self, day):
        nets = Counter()
        for trade in self.trades(day):
            nets[trade.fund, next_trading_day(day)] += trade.net
        return dict(nets)

    def holdings(self, day):
        held = Counter({(f, f"{s}.SH"): OPENING_SHARES for f in FUNDS for s in SECURITIES})
        for _, trade in self.until(day):
            held[trade.fund, f"{trade.security}.SH"] += trade.quantity
        return dict(held)

    def cash(self, day):
        money = Counter({(fund, "bank"): OPENING_CASH for fund in FUNDS})
        for cleared, trade in self.until(day):
            money[trade.fund, "bank" if cleared < day else "clearing:SH"] += trade.net
        return {key: balance for key, balance in money.items() if balance}

    def holding_breaks(self, day):
        """Against CSDC's statement. None where a source is missing, for then nothing is known."""
        if day not in self.statements or not self.in_force(day):
            return None
        stated = self.statements[day]
        return {key for key, quantity in self.holdings(day).items() if stated[key] != quantity}
