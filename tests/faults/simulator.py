"""Seeded months of business, with files that are late, repeated, wrong and broken.

After every step the product's answers are compared with the model's.
"""

import random
import shutil
from collections import Counter
from dataclasses import replace
from decimal import Decimal

import pytest

from desk.cli.main import run
from settle import Refused
from tests.faults.model import (
    FUNDS,
    OPENED,
    OPENING_CASH,
    OPENING_SHARES,
    SECURITIES,
    Delivery,
    Model,
    Trade,
    next_trading_day,
)
from tests.scenarios.writers import dbf

COMPARED = {
    "obligations": ("fund", "settle_date", "amount"),
    "holdings": ("fund", "security", "quantity"),
    "cash": ("fund", "account", "balance"),
}


def set_up(desk, folder):
    terms = "".join(
        f'[[fund]]\ncode = "{fund}"\nterms = "hybrid"\nbank_account = "61{fund}"\n'
        f'securities_accounts = {{ SH = ["{account}"] }}\n'
        for fund, account in FUNDS.items()
    )
    balances = {"bank": OPENING_CASH} | {f"{code}.SH": OPENING_SHARES for code in SECURITIES}
    opening = [f"{fund},{OPENED},{k},{v}" for fund in FUNDS for k, v in balances.items()]
    (folder / "funds.toml").write_text(terms)
    (folder / "opening.csv").write_text("\n".join(["fund,date,account,opening_balance", *opening]))
    assert not desk.ingest(folder / "funds.toml", folder / "opening.csv").refused


def clearing_file(day, trades):
    dates = {"QSRQ": f"{day:%Y%m%d}", "JSRQ": f"{next_trading_day(day):%Y%m%d}"}
    rows = [
        {
            **dates,
            "CJBH": trade.number,
            "ZQZH": FUNDS[trade.fund],
            "ZQDM1": trade.security,
            "MMBZ": "B" if trade.quantity > 0 else "S",
            "SL": trade.quantity,
            "QSJE": trade.net + trade.fee,
            "JSF": -trade.fee,
            "SJSF": trade.net,
        }
        for trade in trades
    ]
    return f"jsmx02_js001.{day.month:x}{day.day:02}", dbf("jsmx", rows)


class Simulator:
    def __init__(self, desk, folder, cache, seed):
        self.desk, self.folder, self.cache = desk, folder, cache
        self.random = random.Random(seed)
        self.model = Model()
        self.truth = Model()
        self.days, self.unsent, self.unstated = [], [], []
        self.printed = []
        self.sealed = {}
        self.done = Counter()
        self.numbers = iter(range(1, 10**6))
        set_up(desk, folder)

    def run(self, days):
        actions = [
            *[self.send] * 4,
            *[self.state_holdings] * 3,
            *[self.correct, self.close] * 2,
            *[self.repeat, self.send_broken, self.supplement, self.withdraw, self.strike],
            *[self.lose_the_cache, self.look_back],
        ]
        for _ in range(days):
            self.trade()
            for action in self.random.choices(actions, k=6):
                if action():
                    self.done[action.__name__] += 1
                    self.compare(
                        self.random.choice([*self.days[-5:], self.random.choice(self.days)])
                    )
        self.lose_the_cache()
        for _ in range(5):
            self.look_back()
        if self.sealed:
            assert self.desk.replay(min(self.sealed), max(self.sealed)).is_empty()
        assert self.desk.verify().findings == ()

    def trade(self):
        day = next_trading_day(self.days[-1] if self.days else OPENED)
        trades = self.invent()
        trades += trades[:1] * self.random.randint(0, 1)  # two equal fills are both real
        self.truth.clearing.append(Delivery(day, trades, "new", 0))
        for days in (self.days, self.unsent, self.unstated):
            days.append(day)

    def invent(self):
        pick = self.random
        return [
            Trade(
                next(self.numbers),
                pick.choice(list(FUNDS)),
                pick.choice(SECURITIES),
                pick.choice([-100, 100]) * pick.randint(1, 30),
                Decimal(pick.randint(100_000, 9_000_000)) / 100,
                Decimal(pick.randint(1, 999)) / 100,
            )
            for _ in range(pick.randint(1, 5))
        ]

    # What can happen. Each says whether it did.

    def send(self):
        if not self.unsent:
            return False
        day = self.unsent.pop(self.random.randrange(len(self.unsent)))
        first, *rest = self.truth.trades(day)
        wrong = replace(first, quantity=first.quantity * 2, amount=first.amount * 2)
        self.deliver(day, [self.random.choice([first, wrong]), *rest], "new")
        return True

    def state_holdings(self):
        if not self.unstated:
            return False
        day = self.unstated.pop(self.random.randrange(len(self.unstated)))
        held = self.model.statements[day] = self.truth.holdings(day)
        rows = [
            {"JZRQ": f"{day:%Y%m%d}", "ZQZH": FUNDS[fund], "ZQDM": security[:6], "YE1": quantity}
            for (fund, security), quantity in held.items()
        ]
        assert self.ingest(f"zqyejs001.{day.month:x}{day.day:02}", dbf("zqye", rows)) == "stored"
        return True

    def correct(self):
        if not (sent := self.sent()):
            return False
        rows = self.truth.trades(sent.day) if self.random.random() < 0.7 else self.invent()
        if any(sorted(rows) == sorted(e.rows) for e in self.model.clearing if e.day == sent.day):
            return False
        if self.model.trades(sent.day) and sorted(rows) != sorted(self.model.trades(sent.day)):
            assert self.ingest(*clearing_file(sent.day, rows)) == "refused"
            self.deliver(sent.day, rows, "replace")
            return True
        return False

    def supplement(self):
        if sent := self.sent():
            self.deliver(sent.day, self.invent(), "add")
        return bool(sent)

    def repeat(self):
        if not (sent := self.sent()):
            return False
        name, content = clearing_file(sent.day, sent.rows)
        assert self.ingest(self.random.choice([name, "renamed.dbf"]), content) == "unchanged"
        return True

    def send_broken(self):
        name, content = clearing_file(self.random.choice(self.days), self.invent())
        cut = content[: -self.random.randint(2, 500)]
        garbled = content[:-50] + b"1O0.00" + content[-44:]
        head = self.desk.log().height
        assert self.ingest(name, self.random.choice([cut, garbled]), "replace") == "refused"
        assert self.desk.log().height == head
        return True

    def withdraw(self):
        if sent := self.sent():
            self.take_back(sent.position)
            sent.withdrawn = True
        return bool(sent)

    def strike(self):
        sent = self.sent()
        left = sorted(set(range(1, len(sent.rows) + 1)) - sent.struck) if sent else []
        if len(left) < 2:
            return False
        row = self.random.choice(left)
        self.take_back(sent.position, "--row", row)
        sent.struck.add(row)
        return True

    def close(self):
        day = next((day for day in self.days if day not in self.sealed), None)
        if day is None:
            return False
        with pytest.raises(Refused, match="incomplete"):  # no manager or bank ever writes
            self.desk.close_day(day)
        self.desk.close_day(day, reason="simulated")
        self.sealed[day] = self.expected(day)
        return True

    def lose_the_cache(self):
        files = sorted(path for path in self.cache.rglob("*") if path.is_file())
        if self.random.random() < 0.3:
            shutil.rmtree(self.cache, ignore_errors=True)
        else:
            for path in self.random.sample(files, len(files) // 5):
                path.write_bytes(path.read_bytes()[:-3])
        return True

    def look_back(self):
        if self.printed:
            position, day, then = self.random.choice(self.printed)
            assert self.answers(day, position)[0] == then
        if self.sealed:
            day = self.random.choice(sorted(self.sealed))
            assert self.answers(day, "close")[0] == self.sealed[day]
        return False

    # The product, and the comparison.

    def sent(self):
        in_force = [each for day in self.days for each in self.model.in_force(day)]
        return self.random.choice(in_force[-12:]) if in_force else None

    def deliver(self, day, rows, mode):
        outcome = {"new": "stored", "replace": "replaced", "add": "added"}[mode]
        assert self.ingest(*clearing_file(day, rows), mode) == outcome
        self.model.clearing.append(Delivery(day, rows, mode, self.last_position))

    def ingest(self, name, content, mode="new"):
        (self.folder / name).write_bytes(content)
        files = self.desk.ingest(self.folder / name, mode=mode, reason="simulated").files
        self.last_position = files["position"].item()
        return files["outcome"].item()

    def take_back(self, position, *row):
        assert run([str(each) for each in ("withdraw", position, *row, "--reason", "error")]) == 0

    def answers(self, day, as_of=None):
        given = {name: self.desk.report(name, day, as_of=as_of) for name in COMPARED}
        figures = {
            name: {(fund, key): value for fund, key, value in given[name].rows[columns].rows()}
            for name, columns in COMPARED.items()
        }
        return figures, given["cash"].position

    def expected(self, day):
        return {name: getattr(self.model, name)(day) for name in COMPARED}

    def compare(self, day):
        figures, position = self.answers(day)
        assert figures == self.expected(day)
        self.printed.append((position, day, figures))
        assert "agreed" not in self.desk.report("status", day).rows.filter(area="cash")["status"]
        if (differing := self.model.holding_breaks(day)) is not None:
            breaks = self.desk.report("breaks", day).rows.filter(area="securities")
            assert set(breaks["fund", "key"].rows()) == differing
