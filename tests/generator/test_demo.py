import re
import shlex
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

from desk.cli.main import run
from desk.demo import new_folder

AUDITING = Path(__file__).parents[2] / "docs/auditing.md"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The folder in which it ran, and what it said."""
    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch, chdir(folder), redirect_stdout(StringIO()) as said:
        patch.setenv("SETTLE_COMMAND", "scripts/settle")
        assert run(["demo", "my demo"]) == 0
    return folder, said.getvalue()


def test_the_auditors_page_runs_as_written(demo, settle, monkeypatch, long):
    Path("settle-demo").symlink_to(demo[0] / "my demo")
    blocks = re.findall(r"(?s)```(sh|python)\n(.*?)```", AUDITING.read_text("utf-8"))
    script = "".join(text for language, text in blocks if language == "sh")
    first, export, *rest = filter(None, (shlex.split(x, comments=True) for x in script.split("\n")))
    assert (first, export[0]) == (["settle", "demo"], "export")
    monkeypatch.setenv(*export[1].split("="))
    # Stepping works the day out once for each of its files. The auditor's scenario has a short one.
    said = [settle(*command[1:]).out for command in rest if long or "--step" not in command]
    days, sealed, now, changed, *_ = said
    assert re.search(r"2026-03-03 +1 +restated", days)
    assert ["missing_at_manager" in each for each in (sealed, now, changed)] == [True, False, True]
    [python] = [text for language, text in blocks if language == "python"]
    exec(python, {})


def test_the_demo_tells_its_week_and_every_command_that_it_prints_works(demo, monkeypatch):
    folder, said = demo
    monkeypatch.chdir(folder)
    assert "generated" in said.splitlines()[0]
    evenings = [line for line in said.splitlines() if " files, " in line]
    verdicts = [line.partition(": ")[2] for line in evenings]
    assert verdicts == ["agreed; closed", "breaks; closed", "agreed", "breaks", "breaks"]
    for event in ("missed", "is restated", "cured", "collateral is sold", "Two digits are swapped"):
        assert event in said

    commands = [shlex.split(line) for line in said.splitlines() if line.startswith("scripts/")]
    assert len(commands) > 5
    for _, *arguments in commands:
        assert run(arguments) == (arguments[0] in ("reconcile", "nav")), arguments
    assert {path.name for path in Path().iterdir()} == {"my demo"}


def test_it_never_works_in_a_folder_that_has_anything_in_it(settle):
    assert [new_folder(None), new_folder(None)] == [Path("settle-demo"), Path("settle-demo-2")]
    assert new_folder(Path("settle-demo")) == Path("settle-demo")
    Path("settle-demo/notes.txt").write_text("mine")
    assert new_folder(Path("settle-demo")) == Path("settle-demo/settle-demo")
    assert "Name another folder" in settle("demo", "settle-demo/notes.txt", status=2).err
    assert Path("settle-demo/notes.txt").read_text() == "mine"
