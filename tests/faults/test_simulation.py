import settle
from tests.faults.simulator import Simulator


def test_the_books_follow_the_model(store_location, tmp_path, monkeypatch, long):
    monkeypatch.setenv("SETTLE_STORE", store_location)
    monkeypatch.setenv("SETTLE_CACHE", str(tmp_path / "cache"))
    seed = 2 if store_location.startswith("postgresql") else 1
    with settle.open(create=True) as desk:
        simulator = Simulator(desk, tmp_path, tmp_path / "cache", seed)
        simulator.run(days=65 if long else 6)
    assert simulator.done.keys() >= {"send", "state_holdings", "correct", "close"}
