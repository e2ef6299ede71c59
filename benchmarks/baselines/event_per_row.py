"""The eventsourcing library used the usual way, on SQLite: an event for each clearing row.

    event_per_row write LOG OPENING DAY
    event_per_row nets LOG

The nets are a projection over the notification log, read in large pages. No aggregate is rebuilt.
"""

import json
import sys
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

PAGE = 10_000

# The file, its market, and its fields in the order of `Fund.clear`'s arguments.
FILES = [
    ("jsmx02*", "SH", "ZQZH ZQDM1 CJBH JSRQ SL JG1 QSJE SJSF"),
    ("SJSMX1*", "SZ", "MXZQZH MXZQDM MXZXBH MXJSRQ MXQSSL MXQSJG MXQSBJ MXSFJE"),
    ("SJSJG*", "SZ", "JGZQZH JGZQDM JGZXBH JGJSRQ JGJSSL JGQSJG JGZJJE JGSFJE"),
]


class Fund(Aggregate):
    @event("Opened")
    def __init__(self, code: str) -> None:
        self.code = code

    @event("RowCleared")
    def clear(
        self,
        market: str,
        security: str,
        trade_id: str,
        settle_date: str,
        quantity: str,
        price: str,
        amount: str,
        net: str,
    ) -> None:
        """Figures are kept as text, which reads back faster than the library's Decimals."""


def application(log: str) -> Any:
    return Application(env={"PERSISTENCE_MODULE": "eventsourcing.sqlite", "SQLITE_DBNAME": log})


def write(log: str, opening: str, day: str) -> None:
    from dbfread import DBF

    app, funds, owners = application(log), [], {}
    for terms in tomllib.loads(Path(opening, "funds.toml").read_text("utf-8"))["fund"]:
        funds.append(Fund(terms["code"]))
        for accounts in terms["securities_accounts"].values():
            owners |= dict.fromkeys(accounts, funds[-1])
    for pattern, market, fields in FILES:
        for count, record in enumerate(DBF(next(Path(day).glob(pattern)), raw=True)):
            if record.get("JGJSFS") != b"R":
                account, *values = (record[name].strip().decode() for name in fields.split())
                owners[account].clear(market, *values)
            if count % PAGE == 0:
                app.save(*funds)
    app.save(*funds)


def events(app: Any) -> Iterator[Any]:
    start = 1
    while page := app.recorder.select_notifications(start, PAGE):
        yield from map(app.mapper.to_domain_event, page)
        start = page[-1].id + 1


def nets(log: str) -> None:
    codes = {}
    sums: dict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
    for each in events(application(log)):
        if isinstance(each, Fund.Opened):
            codes[each.originator_id] = each.code
        else:
            sums[codes[each.originator_id], each.market, each.settle_date] += Decimal(each.net)
    rows = [
        {"fund": fund, "market": market, "mode": "net", "amount": str(amount)}
        for (fund, market, _), amount in sums.items()
        if amount
    ]
    print(json.dumps(rows))


if __name__ == "__main__":
    {"write": write, "nets": nets}[sys.argv[1]](*sys.argv[2:])
