import os
import random
import re
import shutil
import tempfile
from pathlib import Path
from uuid import uuid4

import pytest

from settlement.domain.errors import NotFound, Refused
from settlement.store.database import KEYS
from settlement.store.store import Store
from settlement.store.verify import verify
from tests.store.kit import database, deliver, pay, shown


def test_a_read_makes_no_store(store_location, tmp_path):
    for _ in range(2):
        with pytest.raises(NotFound, match="There is no store"):
            Store.open(store_location)
    assert not list(tmp_path.glob("settle.db*"))


def test_the_database_refuses_to_change_the_log(store, store_location):
    deliver(store, "F1 2 bank 10")
    with database(store_location) as connection:
        for table, [(column, *_), *_] in KEYS.items():
            rest = f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}"
            for statement in (
                f"UPDATE {table} SET {column} = {column}",
                f"DELETE FROM {table}",
                f"TRUNCATE {table}" if "://" in store_location else rest,
            ):
                with pytest.raises(Exception, match="append-only"):
                    connection.execute(statement)
    assert verify(store).ok


def test_a_newer_format_is_refused_even_by_a_store_that_is_open(store, store_location):
    with database(store_location) as connection:
        connection.execute("INSERT INTO settle_store VALUES (2, 99, 'x')")
    for attempt in (lambda: Store.open(store_location), lambda: pay(store, 1)):
        with pytest.raises(Refused, match="newer version of settle: it has format 99"):
            attempt()


def test_another_programs_database_is_left_alone(store_location):
    with database(store_location) as connection:
        connection.execute("CREATE TABLE stored_events (x TEXT)")
    with pytest.raises(Refused, match="not a settle store"):
        Store.open(store_location, create=True)


def test_paths_that_cannot_hold_a_store(tmp_path):
    (tmp_path / "trades.csv").write_text("fund,date\n" * 100)
    for name, words in [("trades.csv", "not a settle"), ("", "a folder"), ("a/b.db", "no folder")]:
        with pytest.raises(Refused, match=words):
            Store.open(str(tmp_path / name), create=True)
    Store.open(str(tmp_path / "账 ?#%.db"), create=True).close()
    assert (tmp_path / "账 ?#%.db").stat().st_size > 0


def test_a_full_disk_stores_nothing(tmp_path):
    with Store.open(str(tmp_path / "settle.db"), create=True) as store:
        store.log.database.query("PRAGMA max_page_count = 30")
        with pytest.raises(Refused, match="is full"):
            deliver(store, "F1 2 bank 10", content=random.Random(1).randbytes(1 << 20))
        assert (pay(store, 1), verify(store).ok) == (1, True)


def test_a_person_who_may_not_write_the_file_can_read_it():
    folder, root = Path(tempfile.mkdtemp()), os.geteuid() == 0
    path = folder / "settle.db"
    with Store.open(str(path), create=True) as store:
        deliver(store, "F1 2 bank 10")
        assert verify(store).ok  # and every module is now imported
    path.chmod(0o444)
    folder.chmod(0o555)
    try:
        if root:
            os.seteuid(65534)
        with Store.open(str(path)) as store:
            assert (shown(store.facts()), verify(store).ok) == ("F1 2 bank 10 @1", True)
            with pytest.raises(Refused, match="read-only for you"):
                pay(store, 1)
    finally:
        if root:
            os.seteuid(0)
        folder.chmod(0o700)
        shutil.rmtree(folder)


def test_the_documented_roles_are_enough(postgres_url, postgres_cluster):
    if postgres_cluster is None:
        pytest.skip("roles are made only in our own cluster")
    Store.open(postgres_url, create=True).close()
    page = Path(__file__).parents[2].joinpath("docs/runbook.md").read_text("utf-8")
    suffix = uuid4().hex
    grants = re.sub(
        r"settle_(writer|reader|bi)", rf"\g<1>{suffix}", re.findall(r"(?s)```sql(.*?)```", page)[0]
    )
    with database(postgres_url) as connection:
        connection.execute(grants)
    with Store.open(postgres_url.replace("settle@", f"writer{suffix}@")) as writer:
        deliver(writer, "F1 2 bank 10")
    with Store.open(postgres_url.replace("settle@", f"reader{suffix}@")) as reader:
        assert (shown(reader.facts()), verify(reader).ok) == ("F1 2 bank 10 @1", True)
        with pytest.raises(Refused, match="Your role may not"):
            pay(reader, 1)


def test_a_writer_outlives_a_restart_of_the_server_that_held_its_lock(
    postgres_url, postgres_cluster
):
    if postgres_cluster is None:
        pytest.skip("only our own cluster is restarted")

    with Store.open(postgres_url, create=True) as store:
        deliver(store, "F1 2 bank 10", check=lambda _: postgres_cluster.restart())
        assert deliver(store, "F1 2 bank 10").outcome == "unchanged"
        assert (store.head(), verify(store).ok) == (1, True)


def test_the_urls_settings_are_honoured_and_a_missing_database_is_named(postgres_url):
    joined = postgres_url + ("&" if "?" in postgres_url else "?")
    with Store.open(f"{joined}application_name=evening", create=True) as store:
        assert store.log.database.query("SHOW application_name") == [("evening",)]
    with pytest.raises(Refused, match="sslmode"):
        Store.open(f"{joined}sslmode=sometimes")
    with pytest.raises(NotFound, match="createdb"):
        Store.open(postgres_url.replace("/settle_", "/absent_"))


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://desk:hunter2@/db?host={}",
        "postgresql:///db?host={}&password=hunter2",
        "postgresql://desk:p@hunter2@/db?host={}",
        "postgresql://desk:hunter2/x@/db?host={}",
        "postgresql://desk:hunter2%zz@/db?host={}",
        "mysql://desk:hunter2@/db?host={}",
    ],
)
def test_no_refusal_shows_the_password(url, tmp_path):
    with pytest.raises(Refused) as refusal:
        Store.open(url.format(tmp_path))  # a folder with no server's socket in it
    assert "hunter2" not in str(refusal.value)
