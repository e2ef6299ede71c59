import pytest

from tests.scenarios.story import FOLDER, play


@pytest.mark.parametrize("case", sorted(FOLDER.rglob("*.case")), ids=lambda case: case.stem)
def test_scenario(case, settle):
    play(case.read_text("utf-8"), settle)
