from pathlib import Path

import pytest

from tests.scenarios.story import FOLDER, write_files


@pytest.fixture
def short(settle):
    """On Thursday 5 March, 000102 has 1,000,000 and buys bonds for 2,000,000."""
    write_files((FOLDER / "defaults/default.case").read_text("utf-8"), Path.cwd())
    settle("ingest", "funds.toml", "opening.csv", "20260305")
    return settle
