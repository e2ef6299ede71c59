import pytest

from settlement.store.store import Store


@pytest.fixture
def store(store_location):
    with Store.open(store_location, create=True) as opened:
        yield opened
