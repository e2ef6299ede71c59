"""Random deliveries and withdrawals, against a model that replays them in plain Python."""

import random
from contextlib import nullcontext

import pytest

from settlement.domain.errors import Conflict
from settlement.domain.facts import Table, tables
from settlement.store.store import Store
from settlement.store.verify import verify
from tests.store.kit import KEYED, ONCE, WHOLE_DAYS, deliver, march, withdraw

DAYS = (2, 3, 4)


def units_of(table, rows):
    units = {}
    for row in rows:
        named = dict(zip(("source", "day", "account"), row, strict=False))
        units.setdefault(tuple(named[name] for name in table.identity), []).append(row)
    return {unit: sorted(each) for unit, each in units.items()}


def replay(table, files):
    """With nothing added, the last file that is left to speak for a unit says what it holds."""
    units = {}
    for rows in files.values():
        units |= units_of(table, rows)
    return units


def read(facts, table, day=None):
    rows = facts.rows(table, day, day, ["source", "day", "account", "balance"]).rows()
    return sorted((fund, day.day, account, int(balance)) for fund, day, account, balance in rows)


@pytest.fixture(params=["whole days", "keyed", "once", "keyed on any day"])
def table(request, monkeypatch):
    if request.param != "keyed on any day":
        return {"whole days": WHOLE_DAYS, "keyed": KEYED, "once": ONCE}[request.param]
    monkeypatch.setattr("settlement.domain.facts._TABLES", dict(tables()))
    return Table("moving", "", KEYED.columns, identity=("source", "account"), unique=True)


def test_the_rows_in_force_are_the_models_at_every_position(table, tmp_path):
    dice, files, seen = random.Random(7), {}, {}
    with Store.open(str(tmp_path / "settle.db"), create=True) as store:
        for step in range(45):
            if files and dice.random() < 0.35:
                position = dice.choice(list(files))
                withdraw(store, position)
                del files[position]
            else:
                keys = dice.sample([(f, a) for f in ("F1", "F2") for a in "ab"], dice.randint(1, 2))
                rows = [(f, dice.choice(DAYS), a, dice.choice((1, 1, 2))) for f, a in keys]
                text = ";".join(" ".join(map(str, row)) for row in rows)
                mode, held = dice.choice(("new", "replace", "replace")), replay(table, files)
                clash = any(held.get(u, new) != new for u, new in units_of(table, rows).items())
                with pytest.raises(Conflict) if clash and mode == "new" else nullcontext():
                    files[deliver(store, text, table, f"{step}.csv", mode=mode).position] = rows
            seen[store.head()] = sorted(r for unit in replay(table, files).values() for r in unit)
            assert read(store.facts(), table) == seen[store.head()]
        assert verify(store).ok
    with Store.open(str(tmp_path / "settle.db")) as store:
        digested = {}
        for position in dice.sample(list(seen), len(seen)):
            facts = store.facts(position)
            assert facts.received()["rows"].sum() == len(seen[position])
            for day in DAYS:
                assert read(facts, table, march(day)) == [r for r in seen[position] if r[1] == day]
                rows = facts.rows(table, march(day), march(day)).rows()
                assert digested.setdefault((day, facts.digests().get(march(day))), rows) == rows
