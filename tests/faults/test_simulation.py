import settle
from projections.reworking.books import NarrowBooks
from tests.faults.simulator import Simulator


def test_the_books_follow_the_model(store_location, tmp_path, monkeypatch, long, pytestconfig):
    monkeypatch.setenv("SETTLE_CACHE", str(tmp_path / "cache"))
    reworked = []

    def narrow_books(day, *more):
        reworked.append(day.date)
        return NarrowBooks(day, *more)

    monkeypatch.setattr("projections.reworking.books.NarrowBooks", narrow_books)
    is_on_postgres = store_location.startswith("postgresql")
    days = pytestconfig.getoption("--days") or (45 if long else 1 if is_on_postgres else 3)
    seed = pytestconfig.getoption("--seed") + is_on_postgres
    with settle.open(store_location, create=True) as desk:
        simulator = Simulator(desk, store_location, tmp_path, seed)
        simulator.run(days)
    assert simulator.done.total() >= 3 * days
    assert reworked or days == 1, "no correction was worked for some funds alone"
