"""Many funds with random nets and top-ups, against a model that shares no code with the books."""

import random
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal

import polars as pl

from projections.books import Books
from projections.defaults.cases import case_of
from projections.defaults.register import register
from projections.ledger.balances import balances, holdings, journal
from settlement.domain.events import Actor, Recorded
from settlement.domain.facts import RECEIVED
from settlement.domain.frames import empty, frame
from settlement.domain.tables.books import OPENING
from settlement.domain.tables.csdc import CLEARING
from settlement.domain.tables.funding import TOP_UPS
from settlement.domain.tables.market import PRICES
from settlement.domain.tables.standing import DESK, TERMS
from settlement.domain.terms_file import entries_of

OPENED, LAST = date(2026, 3, 3), date(2026, 3, 11)
SETTLES = {date(2026, 3, t): date(2026, 3, s) for t, s in ((4, 5), (5, 6), (6, 9), (9, 10))}
SECURITY = {"SH": "600000.SH", "SZ": "000001.SZ"}
STOCK = Decimal(10**7)
FEN = Decimal("0.01")


@dataclass
class Story:
    fund: str
    cash: Decimal
    nets: list  # trade day, market, amount
    top_ups: list  # moment, amount


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", range(8 if metafunc.config.getoption("--long") else 1))


def stories(seed, count=120):
    rng = random.Random(seed)

    def yuan(low, high):
        return Decimal(rng.randint(low * 100, high * 100)) * FEN

    def moment():
        hour = rng.choice([time(9), time(11), time(11, 1), time(16), time(18)])
        return datetime.combine(date(2026, 3, rng.randint(5, 11)), hour)

    return [
        Story(
            f"{n:06}",
            yuan(0, 50_000),
            [
                (t, m, yuan(-90_000, 50_000))
                for t in SETTLES
                for m in SECURITY
                if rng.random() < 0.4
            ],
            [(moment(), yuan(1, 60_000)) for _ in range(rng.randint(0, 3))],
        )
        for n in range(1, count + 1)
    ]


@dataclass
class Log:
    """Facts in memory."""

    tables: dict
    made: list = field(default_factory=list)
    position = 1

    def rows(self, table, first=None, last=None, columns=None):
        rows = self.tables.get(table, empty(table.stored_schema))
        if rows.height:
            rows = rows.filter(pl.col("day").is_between(first or date.min, last or date.max))
        return rows.select(columns) if columns else rows

    def scan(self, table, first, last):
        return self.rows(table, first, last).lazy()

    def received(self, first=None, last=None):
        return empty(RECEIVED)

    def decisions(self, kind, first=None, last=None):
        return [
            Recorded(each, 2, row, Actor(name="maker"), None, each.moment)
            for row, each in enumerate(self.made)
            if isinstance(each, kind) and (first or date.min) <= each.day <= (last or date.max)
        ]

    def first_day(self):
        return OPENED

    def digests(self):
        return {}


def log_of(told):
    blocks = [("rule", {"name": "advance_interest_per_year", "value": "0.0435"})]
    rows = {OPENING: [], CLEARING: [], TOP_UPS: []}
    for story in told:
        code, own = story.fund, {"fund": story.fund, "source": story.fund}
        accounts = {market: [code] for market in SECURITY}
        blocks += [("fund", {"code": code, "terms": "bond-index", "securities_accounts": accounts})]
        for account, balance in {
            "bank": story.cash,
            **dict.fromkeys(SECURITY.values(), STOCK),
        }.items():
            rows[OPENING].append({**own, "day": OPENED, "account": account, "balance": balance})
        for day, market, net in story.nets:
            trade = {"market": market, "security": SECURITY[market], "account": code, "net": net}
            trade |= {
                "stage": "cleared",
                "mode": "net",
                "code": {"SH": "001", "SZ": "JY00"}[market],
            }
            quantity = Decimal(round(-net / 10))
            rows[CLEARING].append({**trade, "day": day, "quantity": quantity})
        for n, (at, amount) in enumerate(story.top_ups):
            paid = {"day": at.date(), "received_at": at, "amount": amount, "reference": f"R{n}"}
            rows[TOP_UPS].append(own | paid)
    rows[TERMS] = [vars(e) for kind, block in blocks for e in entries_of(DESK, kind, block, 1)]
    rows[PRICES] = [
        {"day": day, "source": "close", "security": security, "close": Decimal("10.07")}
        for day in SETTLES
        for security in SECURITY.values()
    ]
    return Log({table: frame(each, table.stored_schema) for table, each in rows.items()})


def model(story, until):
    """The bank balance, and for each settlement day the principal, what is unpaid and charges."""
    events = [(at, 0, amount) for at, amount in story.top_ups]
    for day, _, net in story.nets:
        events.append((datetime.combine(SETTLES[day], time(11 if net < 0 else 16)), 1, net))
    events += [(datetime(2026, 3, n), -1, None) for n in range(5, 12)]
    bank, debts = story.cash, {}

    def charges(debt):
        parts = (debt["nights"] / 1000, debt["nights"] * Decimal("0.0435") / 360)
        return sum(part.quantize(FEN, ROUND_HALF_UP) for part in parts) - debt["paid"]

    for at, turn, amount in sorted(event for event in events if event[0] <= until):
        if amount is None:
            for debt in debts.values():
                debt["nights"] += debt["unpaid"]
            continue
        bank += amount
        if bank < 0:
            new = dict.fromkeys(["principal", "unpaid", "nights", "paid"], Decimal(0))
            debt = debts.setdefault(at.date(), new)
            debt["principal"] -= bank
            debt["unpaid"] -= bank
            bank = 0
        for debt in debts.values():
            part = min(bank, debt["unpaid"])
            bank, debt["unpaid"] = bank - part, debt["unpaid"] - part
        for debt in debts.values() if turn == 0 else ():
            part = min(amount, bank, charges(debt))
            bank, amount, debt["paid"] = bank - part, amount - part, debt["paid"] + part
    return bank, {day: (d["principal"], d["unpaid"], charges(d)) for day, d in debts.items()}


def in_account(day, account):
    return dict(balances(day).filter(account=account, unit="CNY").select("fund", "balance").rows())


def test_each_fund_fares_as_it_would_alone(seed):
    """The model knows one fund at a time, so no fund's cash can have paid another's debt."""
    told = stories(seed)
    books, seen = Books(log_of(told)), 0
    for until in (datetime(2026, 3, 6, 11), datetime(2026, 3, 9, 15), datetime(2026, 3, 11, 23)):
        day = books.day(until.date(), until.time())
        bank, overdraft = in_account(day, "bank"), in_account(day, "overdraft")
        for story in told:
            expected_bank, expected = model(story, until)
            own = [each for each in register(day).defaults if each.fund == story.fund]
            found = {d.settle_date: (d.principal, d.outstanding, d.known_charges) for d in own}
            assert found == expected, story
            assert bank.get(story.fund, 0) == expected_bank >= 0
            assert overdraft.get(story.fund, 0) == -sum(each.outstanding for each in own)
            seen += len(own)
        assert (
            not balances(day).group_by("fund", "unit").agg(pl.sum("balance"))["balance"].abs().sum()
        )
    assert seen > 200


def test_every_fen_of_a_disposal_is_accounted_for(seed):
    rng, log = random.Random(seed), log_of(stories(seed))
    sale = datetime.combine(LAST, time(19))

    def day_at(minutes):
        return Books(log).day(LAST, (sale + timedelta(minutes=minutes)).time())

    before = day_at(0)
    oldest = {d.fund: d for d in reversed(register(before).defaults) if d.state(sale) == "disposal"}
    cases = [case for d in oldest.values() if (case := case_of(before, d.id)).proposal]
    for case in cases:
        log.made += [case.confirm(), case.transfer(Decimal(rng.randint(0, 5000)) * FEN)]
    ready, sales = day_at(1), {}
    for case in cases:
        case = case_of(ready, case.default.id)
        proceeds = (case.default.to_pay * rng.randint(30, 170) / 100).quantize(FEN) + 1
        costs = (proceeds * rng.randint(0, 20) / 1000).quantize(FEN)
        sales[case.default.id] = (case.default, case.dispose({}, proceeds, costs))
    log.made += [made for _, made in sales.values()]

    after = day_at(2)
    booked = journal(after).filter(kind="disposal", unit="CNY").collect()
    states = set()
    for now in (each for each in register(after).defaults if each.id in sales):
        was, sold = sales[now.id]
        net = sold.proceeds - sold.costs
        principal = min(net, was.outstanding)
        charges = min(net - principal, was.known_charges)
        shares = {"overdraft": principal, "manager": sold.costs + charges}
        shares["bank"] = net - principal - charges
        entries = dict(booked.filter(fund=now.fund).select("account", "amount").rows())
        assert entries == {account: part for account, part in shares.items() if part}
        assert sum(entries.values()) == sold.proceeds
        assert (now.surplus, now.to_pay) == (shares["bank"], was.to_pay - principal - charges)
        assert now.state(after.now) == ("pursuing" if now.to_pay else "closed")
        states.add(now.state(after.now))
    assert states == {"pursuing", "closed"}
    gone = sum(sum(made.securities.values()) for _, made in sales.values())
    assert holdings(before)["quantity"].sum() - holdings(after)["quantity"].sum() == gone
    assert balances(after).filter(account="held:collateral").is_empty()
