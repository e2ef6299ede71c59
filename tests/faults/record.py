"""What has been sent and decided, as the model sees it. It shares no code with the product."""

from collections import defaultdict, namedtuple
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal

OPENED = date(2026, 2, 26)
ONE_DAY = timedelta(days=1)
# The Spring Festival, Qingming, Labour Day and the Dragon Boat Festival of 2026.
HOLIDAYS = {(2, d) for d in range(16, 24)} | {(4, 6), (5, 1), (5, 4), (5, 5), (6, 19)}

Fund = namedtuple("Fund", "terms markets cash top_up_by registrar_by")
RICH, RICH_TOO, POOR, MUDDLED = "000101", "000102", "000103", "000104"
FUNDS = {
    RICH: Fund("equity", ("SH", "SZ"), 900_000_000, time(10), time(16)),
    RICH_TOO: Fund("bond-index", ("SH",), 500_000_000, time(11), time(15)),
    # It is often in default, and its bank never writes.
    POOR: Fund("hybrid", ("SH", "SZ"), 5_000, time(12), time(15)),
    # It is in default with statements that differ from the book. The model does not say what
    # becomes of its money, so only the comparison with an empty cache covers that.
    MUDDLED: Fund("equity", ("SZ",), 20_000, time(10), time(16)),
}
SECURITIES = {"SH": ("600000.SH", "600519.SH"), "SZ": ("000001.SZ", "000858.SZ")}
SENDER, SENDERS_LIMIT = "sender-1", 2_000_000_000

# CSDC's rows. A sale's quantity is negative.
Holding = namedtuple("Holding", "fund security quantity")


class Trade(namedtuple("Trade", "number fund security quantity amount fee")):
    @property
    def net(self):
        return (-self.amount if self.quantity > 0 else self.amount) - self.fee


# The rows of plain tables, whose fields are their columns.
Opening = namedtuple("Opening", "fund date account opening_balance")
OpeningBuys = namedtuple("OpeningBuys", "fund market month bond_buys other_buys")
Price = namedtuple("Price", "date security close")
Line = namedtuple("Line", "bank_account date amount balance reference memo")
Listed = namedtuple("Listed", "fund trade_date security side quantity amount")
Balance = namedtuple("Balance", "fund date account manager_balance")
TopUp = namedtuple("TopUp", "fund received_at amount reference")
Confirmation = namedtuple(
    "Confirmation",
    "fund share_class serial apply_date confirm_date business channel"
    " amount fee fee_to_fund shares",
)
Instruction = namedtuple(
    "Instruction",
    "instruction_id fund kind received_at pay_date amount payee_name payee_account purpose sender",
)

Source = namedtuple("Source", "kind whose day")
"""The unit that a correction supersedes. `whose` is a market, a fund, or a row's own key."""


def is_trading(day):
    return day.weekday() < 5 and (day.month, day.day) not in HOLIDAYS


def shift(day, trading_days):
    step = ONE_DAY if trading_days > 0 else -ONE_DAY
    for _ in range(abs(trading_days)):
        day += step
        while not is_trading(day):
            day += step
    return day


def span(first, last):
    return [first + n * ONE_DAY for n in range((last - first).days + 1)]


@dataclass
class Delivery:
    source: Source
    rows: list
    mode: str = "new"
    position: int = 0
    struck: set = field(default_factory=set)
    withdrawn: bool = False


@dataclass
class Decision:
    what: str
    fund: str
    day: date
    about: object
    """An instruction's id, a bank line's reference, or a default's day."""
    amount: Decimal = Decimal(0)
    until: date | None = None
    position: int = 0


class Record:
    def __init__(self):
        self.deliveries = defaultdict(lambda: defaultdict(list))
        self.decisions = []
        self.interest_rates = {date.min: Decimal("0.0072")}

    def add(self, delivery):
        kind, whose, day = delivery.source
        self.deliveries[kind, day][whose].append(delivery)

    def history(self, source):
        return self.deliveries[source.kind, source.day][source.whose]

    def in_force(self, source):
        found = []
        for each in self.history(source):
            if not each.withdrawn:
                found = [each] if each.mode == "replace" else [*found, each]
        return found

    def came(self, kind, whose, day):
        return bool(self.in_force(Source(kind, whose, day)))

    def rows_of(self, source):
        return [
            row
            for each in self.in_force(source)
            for number, row in enumerate(each.rows, 1)
            if number not in each.struck
        ]

    def rows(self, kind, day, fund):
        """From all sources of the kind."""
        sources = [Source(kind, whose, day) for whose in self.deliveries[kind, day]]
        return [row for each in sources for row in self.rows_of(each) if row.fund == fund]

    def decided(self, fund, *whats):
        return [each for each in self.decisions if each.fund == fund and each.what in whats]
