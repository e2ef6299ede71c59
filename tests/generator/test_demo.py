import shlex
from pathlib import Path

from desk.cli.main import run
from desk.demo import new_folder


def test_the_demo_tells_its_week_and_every_command_that_it_prints_works(settle, monkeypatch):
    monkeypatch.setenv("SETTLE_COMMAND", "scripts/settle")
    said = settle("demo", "my demo").said
    assert "generated" in said.splitlines()[0]
    evenings = [line for line in said.splitlines() if " files, " in line]
    verdicts = [line.partition(": ")[2] for line in evenings]
    closed = ["agreed; closed", "breaks; closed"]
    assert verdicts == [*closed, *closed, "breaks"]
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
