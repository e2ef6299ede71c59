"""PostgreSQL crashes inside a command's COMMIT: just before it counts, or just after."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

import settle
from tests.faults import files
from tests.faults.record import OPENED, shift

DAY = shift(OPENED, 1)

# A deferred trigger runs inside COMMIT, when all the rows have been sent.
STALL = """
CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF current_setting('application_name') = 'stalled' THEN PERFORM pg_sleep(600); END IF;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER stall AFTER INSERT ON commits INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION stall()
"""
# What the writer adds to its URL, and what it is then seen to wait for.
MOMENTS = {
    "before": ("application_name=stalled", "PgSleep"),
    "after": ("options=-csynchronous_commit%3Don", "SyncRep"),
}


def wait_for(url, event, writer):
    waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event = %s AND query = 'COMMIT'"
    with psycopg.connect(url, autocommit=True) as admin:
        while not admin.execute(waiting, [event]).fetchone():
            assert not writer.done(), writer.result()
            time.sleep(0.02)


@pytest.mark.parametrize("is_back_in_time", [True, False])
@pytest.mark.parametrize("moment", MOMENTS)
def test_nothing_is_lost_or_doubled(
    moment, is_back_in_time, postgres_url, postgres_cluster, tmp_path, monkeypatch
):
    if postgres_cluster is None:
        pytest.skip("only our own cluster is restarted")
    monkeypatch.setattr("settlement.store.postgres.CONNECT_SECONDS", 60 if is_back_in_time else 1)
    setting, event = MOMENTS[moment]
    buys = files.write_buys(tmp_path, DAY, [1, 2, 3])
    with settle.open(postgres_url, create=True) as desk, psycopg.connect(postgres_url) as admin:
        desk.ingest(*files.write_opening(tmp_path))
        admin.execute(STALL)

    def ingest():
        with settle.open(f"{postgres_url}&{setting}") as desk:
            try:
                return " ".join(desk.ingest(buys).refused) or "acknowledged"
            except settle.Refused as refusal:
                return str(refusal)

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(ingest)
        try:
            wait_for(postgres_url, event, writer)
        finally:
            postgres_cluster.stop()
            if not is_back_in_time:
                writer.exception()
            postgres_cluster.start()

    if not is_back_in_time:
        assert "either whole or absent" in writer.result()
    else:
        assert ("acknowledged" if moment == "after" else "run the command again") in writer.result()
    with settle.open(postgres_url) as desk:
        [outcome] = desk.ingest(buys).files["outcome"]
        assert outcome == ("unchanged" if moment == "after" else "stored")
        assert desk.report("obligations", DAY).rows["amount"].to_list() == [-3 * files.A_BUY]
        assert desk.verify().findings == ()
