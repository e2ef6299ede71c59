import pytest

from tests.scenarios.story import FOLDER, write_files


@pytest.fixture
def files(settle, tmp_path):
    """Two evenings of two funds, and a correction of the first."""
    write_files((FOLDER / "audit/correction.case").read_text("utf-8"), tmp_path)
    return tmp_path


@pytest.fixture
def closed(settle, files):
    """Closes Monday, corrects it, and closes Tuesday."""

    def work(*store):
        settle("ingest", "funds.toml", "opening.csv", "20260302", "20260303", *store)
        settle("close", "--date", "2026-03-02", *store)
        settle("ingest", "again", "--replace", "--reason", "accrued interest", *store)
        settle("close", "--date", "2026-03-03", "--reason", "breaks under review", *store)

    return work
