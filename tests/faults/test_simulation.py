import settle
from tests.faults.simulator import Simulator


def test_the_books_follow_the_model(store_location, tmp_path, monkeypatch, long, pytestconfig):
    monkeypatch.setenv("SETTLE_CACHE", str(tmp_path / "cache"))
    is_on_postgres = store_location.startswith("postgresql")
    days = pytestconfig.getoption("--days") or (45 if long else 1 if is_on_postgres else 4)
    seed = pytestconfig.getoption("--seed") + is_on_postgres
    with settle.open(store_location, create=True) as desk:
        simulator = Simulator(desk, store_location, tmp_path, seed)
        simulator.run(days)
    assert simulator.done.total() >= 3 * days
