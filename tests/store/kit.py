"""Small files and decisions for the store's tests, and a way around its guards."""

import sqlite3
from contextlib import closing, contextmanager
from datetime import date
from decimal import Decimal

from settlement.domain.events import Actor, Decision
from settlement.domain.frames import frame
from settlement.domain.tables.books import DEPOSITORY_BALANCES, MANAGER_BALANCES, OPENING
from settlement.feeds.registry import Feed, Incoming, Part, Reading
from settlement.store.database import KEYS

CLERK = Actor(name="clerk")
FEED = Feed("balances", "余额", lambda _: False, lambda _: Reading(()))
WHOLE_DAYS, KEYED, ONCE = MANAGER_BALANCES, DEPOSITORY_BALANCES, OPENING


def march(day):
    return date(2026, 3, day)


def reading(table, text):
    """`F1 2 bank 10; F1 3` is a balance of fund F1 on 2 March, and nothing on the 3rd."""
    rows, silent = [], []
    for row, line in enumerate(filter(None, text.split(";")), 1):
        fund, day, *rest = line.split()
        if rest:
            origin = {"day": march(int(day)), "source": fund, "row": row, "fund": fund}
            rows.append({**origin, "account": rest[0], "balance": Decimal(rest[1])})
        else:
            silent.append((fund, march(int(day))))
    return Reading([Part(table, frame(rows, table.schema), silent)])


def deliver(store, text, table=WHOLE_DAYS, name="a.csv", content=None, mode="new", **more):
    file = Incoming(name, f"{name}: {text}".encode() if content is None else content)
    reason = None if mode == "new" else "corrected"
    options = {"actor": CLERK, "mode": mode, "reason": reason, **more}
    return store.deliver(file, FEED, reading(table, text), **options)


def withdraw(store, position, row=None):
    return store.withdraw(position, row=row, actor=CLERK, reason="entered in error")


def shown(facts, table=WHOLE_DAYS, first=None, last=None):
    """In the notation of `reading`, each row followed by its position."""
    rows = facts.rows(table, first, last, ["source", "day", "account", "balance", "position"])
    return "; ".join(f"{s} {d.day} {a} {b:.0f} @{p}" for s, d, a, b, p in rows.rows())


class Paid(Decision):
    TOPIC = "test.paid"

    amount: Decimal

    @property
    def aggregate(self):
        return "till"


class Filed(Decision):
    TOPIC = "test.filed"
    BEARS_ON_BOOKS = False

    papers: dict[str, list[bytes]]

    @property
    def aggregate(self):
        return f"cabinet/{self.day}"


def pay(store, amount, day=2, **more):
    return store.commit(lambda _: [Paid(day=march(day), amount=amount)], actor=CLERK, **more)


@contextmanager
def database(location):
    """A plain connection, as an administrator would have."""
    if "://" in location:
        import psycopg

        connection = psycopg.connect(location, autocommit=True)
    else:
        connection = sqlite3.connect(location, isolation_level=None)
    with closing(connection):
        yield connection


def tamper(location, *statements):
    """Run statements, each text or (text, values), with the guards off for the while."""
    with database(location) as connection:
        if "://" in location:
            off = [f"ALTER TABLE {table} DISABLE TRIGGER append_only" for table in KEYS]
            on = [f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER append_only" for table in KEYS]
        else:
            guards = connection.execute("SELECT name, sql FROM sqlite_master WHERE type='trigger'")
            off, on = zip(*((f"DROP TRIGGER {name}", sql) for name, sql in guards), strict=True)
        connection.execute("BEGIN")
        for each in (*off, *statements, *on):
            text, values = (each, ()) if isinstance(each, str) else each
            if "://" in location:
                connection.execute(text.replace("?", "%s"), values)
            else:
                connection.execute(
                    text, [getattr(v, "hex", v) if hasattr(v, "urn") else v for v in values]
                )
        connection.execute("COMMIT")
