"""Seeded months of business, with late, repeated, wrong and broken files, and people's decisions.

After every step the product's answers are compared with the model's. One folder of checkpoints
serves the whole run, and from time to time every report is compared with an empty cache's.
"""

import random
import shutil
from collections import Counter
from decimal import Decimal

import pytest

from desk.cli.main import run
from settle import Refused
from tests.faults import comparing, files
from tests.faults.model import PAYMENTS_MADE_AT, Books
from tests.faults.record import (
    POOR,
    RICH,
    RICH_TOO,
    Decision,
    Delivery,
    Record,
    shift,
)
from tests.faults.world import World

STEPS_A_DAY = 4
OUTCOMES = {"new": "stored", "replace": "replaced", "add": "added"}


class Simulator:
    def __init__(self, desk, location, folder, seed):
        """`desk` is open on `location`, and keeps its checkpoints in `folder / "cache"`."""
        self.desk, self.location, self.folder = desk, location, folder
        self.random = random.Random(seed)
        self.world, self.record = World(self.random), Record()
        self.days, self.unsent, self.sent = [], [], []
        self.printed, self.sealed = [], {}
        self.done = Counter()
        for file in (files.terms(), files.securities()):
            assert self.ingest(*file) == "stored"
        for source in self.world.open():
            self.deliver(source, self.world.told(source))

    def run(self, days):
        # Drawn from a shuffled deck, so that every six days or so do everything.
        deck = [
            *[self.correct_clearing] * 4,
            *[self.correct, self.work_a_charge, self.decide_an_instruction] * 2,
            *[self.withdraw, self.strike, self.supplement, self.send_late, self.close],
            *[self.repeat, self.send_broken, self.change_the_rate, self.take_back_a_decision],
            *[self.confirm_a_default, self.explain_a_break, self.look_back, self.spoil_the_cache],
        ]
        hand = []
        for number in range(days):
            self.evening()
            self.compare(self.today)
            hand += self.random.sample(deck, len(deck)) if len(hand) < len(deck) else []
            taken = 0
            for step in list(hand):
                if taken < STEPS_A_DAY and step():
                    hand.remove(step)
                    taken += 1
                    self.done[step.__name__] += 1
                    self.compare(self.random.choice([self.today, self.random.choice(self.days)]))
            # Every projection is warm before the next corrections, and checked after them.
            if number % 5 == 1 or number == days - 1:
                earlier = self.random.choice(self.days)
                comparing.with_an_empty_cache(self.location, [earlier, self.today])
        self.look_back()
        if self.sealed:
            assert self.desk.replay(min(self.sealed), max(self.sealed)).is_empty()
        assert self.desk.verify().findings == ()

    @property
    def today(self):
        return self.days[-1]

    def evening(self):
        """Most of the day's files come, in any order, and some of them are wrong."""
        self.unsent += self.world.next_day()
        self.days.append(self.world.day)
        self.send(0.85)

    # The steps. Each says whether it could be taken.

    def send_late(self):
        return self.send(1)

    def correct_clearing(self):
        return self.correct("clearing")

    def correct(self, *kinds):
        """Often many days back, and often a mistake of its own."""
        if not (sent := self.pick(*kinds)):
            return False
        source, stored = sent.source, self.record.rows_of(sent.source)
        rows = self.world.told(source)
        if rows == stored or self.random.random() < 0.4:
            rows = self.world.mistold(source, stored)
        known = [stored, *(each.rows for each in self.record.history(source))]
        if Counter(rows) in map(Counter, known):
            return False
        assert self.ingest(*files.file_of(source, rows), source=source) == "refused"
        self.deliver(source, rows, "replace")
        return True

    def supplement(self):
        if sent := self.pick("clearing"):
            self.deliver(sent.source, [self.world.trade(sent.source.whose)], "add")
        return bool(sent)

    def repeat(self):
        sent = self.pick()
        name, content = files.file_of(sent.source, sent.rows)
        name = self.random.choice([name, f"again-{name}"])
        assert self.ingest(name, content, source=sent.source) == "unchanged"
        return True

    def send_broken(self):
        if not (sent := self.pick("clearing", "statement")):
            return False
        if sent.source.kind == "statement":
            unchained = sent.rows[-1]._replace(amount=1)
            name, content = files.file_of(sent.source, [*sent.rows, unchained])
        else:
            rows = [self.world.trade(sent.source.whose)]
            name, content = files.file_of(sent.source, rows)
            net = str(rows[0].net).encode()
            garbled = content.replace(net, net[:-1] + b"O")
            content = self.random.choice([garbled, content[: -self.random.randint(2, 300)]])
        commits = self.desk.log().height
        assert self.ingest(name, content, "replace") == "refused"
        assert self.desk.log().height == commits
        return True

    def withdraw(self):
        kinds = ("holdings", "trades", "balances", "statement", "confirmation", "top-up")
        if not (sent := self.pick(*self.random.choice([kinds, ["clearing"]]))):
            return False
        if sent is not self.record.in_force(sent.source)[-1]:
            return False
        self.command("withdraw", sent.position)
        sent.withdrawn = True
        if not self.record.in_force(sent.source):
            self.unsent.append(sent.source)
        return True

    def strike(self):
        sent = self.pick("clearing")
        left = sorted(set(range(1, len(sent.rows) + 1)) - sent.struck) if sent else []
        if len(left) < 2:
            return False
        row = self.random.choice(left)
        self.command("withdraw", sent.position, "--row", row)
        sent.struck.add(row)
        return True

    def change_the_rate(self):
        since = self.random.choice(self.days)
        if since in self.record.interest_rates:
            return False
        rate = self.record.interest_rates[since] = Decimal(self.random.randint(50, 400)) / 10_000
        assert self.ingest(*files.interest_rate(since, rate)) == "stored"
        return True

    def close(self):
        waiting = [day for day in self.days if day not in self.sealed]
        for day in waiting[: 1 + len(waiting) // 2]:
            with pytest.raises(Refused, match="incomplete"):  # one fund's bank never writes
                self.desk.close_day(day)
            self.desk.close_day(day, reason="simulated")
            self.sealed[day] = comparing.expected(self.record, day)
        return bool(waiting)

    def decide_an_instruction(self):
        """At most one decision each, and today, while the instruction has not lapsed."""
        decided = {each.about for each in self.record.decisions}
        waiting = [
            (fund, name, status)
            for fund in (RICH, RICH_TOO)
            for name, status, _ in sorted(Books(self.record, fund, self.today).instructions())
            if name not in decided and status != "refused"
        ]
        if not waiting:
            return False
        fund, name, status = self.random.choice(waiting)
        asked = (name, "--fund", fund, "--at", f"{self.today} {PAYMENTS_MADE_AT:%H:%M}")
        self.command("instruction", "execute", *asked, status=2)  # whoever ingested it cannot pay
        what = "cancel" if status == "held" or self.random.random() < 0.2 else "execute"
        if status == "held":
            self.command("instruction", "execute", *asked, user="checker", status=2)
        (sent,) = next(each.rows for each in self.sent if each.source.whose == name)
        made = Decision(what, fund, self.today, name, sent.amount)
        self.decide(made, "instruction", what, *asked)
        self.command("instruction", "execute", *asked, user="checker", status=2)  # nor anyone twice
        self.world.truth.decisions.append(made)
        return True

    def work_a_charge(self):
        """Propose to book it or to let it stand. Then, mostly, a second person answers."""
        worked = {each.about for each in self.record.decisions}
        listed = self.desk.report("breaks", self.today).rows.select("fund", "key", "id")
        fresh = [
            row
            for row in listed.rows()
            if row[0] in (RICH, RICH_TOO) and row[1].startswith("FEE") and row[1] not in worked
        ]
        if not fresh:
            return False
        fund, reference, name = self.random.choice(fresh)
        (charge,) = (each for each in self.world.truth.decisions if each.about == reference)
        until = self.random.choice([None, None, shift(self.today, 2)])
        about = (fund, self.today, reference, charge.amount, until)
        asked = (name, "--date", self.today)
        proposal = ("accept", "--until", until) if until else ("resolve", "--against", "expenses")
        self.decide(Decision("propose", *about), "break", *proposal, *asked, user="maker")
        self.command("break", "approve", *asked, status=2)
        answer = self.random.choice([*["approve"] * 4, "reject", None])
        if answer:
            what = "reject" if answer == "reject" else "accept" if until else "adjust"
            self.decide(Decision(what, *about), "break", answer, *asked)
        return True

    def explain_a_break(self):
        """Any other break. Who has it, and what they say of it, must move no figure."""
        listed = self.desk.report("breaks", self.today).rows
        if listed.is_empty():
            return False
        asked = (self.random.choice(listed["id"].to_list()), "--date", self.today)
        self.command("break", "assign", *asked, "--owner", "checker", reason=None)
        self.command("break", "comment", *asked, "--text", "asked the manager", reason=None)
        owners = self.desk.report("breaks", self.today).rows.filter(id=asked[0])["owner"]
        assert owners.to_list() == ["checker"]
        return True

    def confirm_a_default(self):
        done = {each.about for each in self.record.decided(POOR, "confirm")}
        defaults = Books(self.record, POOR, self.today).defaults
        waiting = [each for each in defaults if each.outstanding and each.day not in done]
        if not waiting:
            return False
        default = self.random.choice(waiting)
        made = Decision("confirm", POOR, self.today, default.day, default.principal)
        self.decide(
            made, "default", "confirm", f"{POOR}/{default.day}", "--at", f"{self.today} 18:00"
        )
        return True

    def take_back_a_decision(self):
        made = [each for each in self.record.decisions if each.what in ("execute", "confirm")]
        if not made:
            return False
        self.record.decisions.remove(taken := self.random.choice(made))
        self.command("withdraw", taken.position)
        return True

    def spoil_the_cache(self):
        cache = self.folder / "cache"
        if self.random.random() < 0.2:
            shutil.rmtree(cache)
            return True
        # How many files there are is the product's affair, and must not steer the run.
        pick = random.Random(self.random.random())
        for path in sorted(path for path in cache.rglob("*") if path.is_file()):
            if pick.random() < 0.05:
                path.write_bytes(path.read_bytes()[:-3])
        return True

    def look_back(self):
        """What was once said, and what was sealed, can be had again."""
        position, day, then = self.random.choice(self.printed)
        assert comparing.as_of(self.desk, day, position) == then
        if self.sealed:
            day = self.random.choice(sorted(self.sealed))
            assert comparing.as_of(self.desk, day, "close") == self.sealed[day]
        return True

    # The product.

    def compare(self, day):
        position = comparing.with_the_model(self.location, self.record, day, self.random)
        self.printed.append((position, day, comparing.expected(self.record, day)))

    def pick(self, *kinds):
        """A file that is in force. Half the time it is among the oldest."""
        found = [
            each
            for each in sorted(self.sent, key=lambda each: each.source.day)
            if each.source.kind in (kinds or [each.source.kind])
            and any(each is other for other in self.record.in_force(each.source))
        ]
        oldest = found[: len(found) // 4 + 1]
        return self.random.choice(self.random.choice([found, oldest])) if found else None

    def send(self, share):
        coming = self.random.sample(self.unsent, round(len(self.unsent) * share))
        for source in coming:
            self.unsent.remove(source)
            rows = self.world.told(source)
            is_wrong = self.random.random() < 0.12
            self.deliver(source, self.world.mistold(source, rows) if is_wrong else rows)
        return bool(coming)

    def deliver(self, source, rows, mode="new"):
        assert self.ingest(*files.file_of(source, rows), mode, source) == OUTCOMES[mode]
        self.sent.append(Delivery(source, rows, mode, self.stored_at))
        self.record.add(self.sent[-1])

    def ingest(self, name, content, mode="new", source=None):
        (self.folder / name).write_bytes(content)
        # A list with no trades says nothing of whose it is.
        about = {"fund": source.whose, "day": source.day} if name.endswith("trades.csv") else {}
        stored = self.desk.ingest(self.folder / name, mode=mode, reason="simulated", **about).files
        self.stored_at = stored["position"].item()
        return stored["outcome"].item()

    def decide(self, decision, *arguments, user="checker"):
        self.command(*arguments, user=user)
        decision.position = self.desk.log(decision.day)["position"].max()
        self.record.decisions.append(decision)

    def command(self, *arguments, user="maker", reason="simulated", status=0):
        arguments = [*arguments, "--store", self.location, "--user", user]
        arguments += ["--reason", reason] if reason else []
        assert run([str(each) for each in arguments]) == status
