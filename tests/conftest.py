from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.command_line", "tests.postgres"]

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Public samples that may not be redistributed, in a folder beside the checkout."""
    if not (SHARED / "samples").is_dir():
        pytest.skip("the public samples are not beside this checkout")
    return SHARED


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="months of simulation, and 200 kills")
    parser.addoption("--seed", type=int, default=1, help="of the simulation")
    parser.addoption("--days", type=int, help="trading days of simulation, at most 80")


@pytest.fixture(scope="session")
def long(request):
    return request.config.getoption("--long")
