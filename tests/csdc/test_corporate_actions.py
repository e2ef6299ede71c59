from pathlib import Path

from tests.scenarios.story import play


def test_corporate_actions(settle):
    play(Path(__file__).with_name("corporate_actions.case").read_text("utf-8"), settle)
