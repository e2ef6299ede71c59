"""Plays a scenario: commands with what they must print, then the files that they read.

$ report cash --date 2026-03-02     arguments to settle, which must exit 0
! exit 2                            ... or with this status
! says TEXT                         the output has this text
! never TEXT                        ... or has not
! where COLUMN=VALUE                only these rows count
! includes                          there may be more rows than those below
! none                              there are no rows
fund,balance                        the rows, in any order; * is anything but unknown
000101,5000000.00

-- funds.toml --                    a text file
-- a/jsmx02_js001.302 [jsmx QSRQ=20260302 cut=10] --   CSV rows as a DBF, less 10 bytes
-- OFD_98_001_20260306_04.TXT [ofd21] --               ... or as a registrar's file
-- [files of evening] --            the files of another scenario
"""

import csv
import re
import shlex
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

from tests.scenarios import writers

FOLDER = Path(__file__).parent
HEADING = re.compile(r"(?m)^-- (?P<name>[^\s\[]*) ?(?:\[(?P<form>.*)\] )?--$")
NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")


def write_files(text, folder):
    headings = list(HEADING.finditer(text))
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        name, form = heading["name"], heading["form"]
        body = text[heading.end() : following and following.start()].strip("\n") + "\n"
        if not name:
            (other,) = FOLDER.rglob(f"{form.split()[-1]}.case")
            write_files(other.read_text("utf-8"), folder)
            continue
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_binary(path, form, body) if form else body.encode())


def _binary(path, form, body):
    layout, *settings = form.split()
    usual = dict(setting.split("=") for setting in settings)
    cut = int(usual.pop("cut", 0))
    rows = [
        {**usual, **{field: value or usual.get(field, "") for field, value in row.items()}}
        for row in csv.DictReader(body.splitlines())
    ]
    if layout.startswith("ofd"):
        *_, day, file_type = path.stem.split("_")
        content = writers.ofd(layout[3:], file_type, day, rows)
    else:
        content = writers.dbf(layout, rows)
    return content[: -cut or None]


def play(text, settle):
    """`settle` is the fixture of that name, which runs in an empty folder."""
    write_files(text, Path.cwd())
    for step in re.split(r"(?m)^\$ ", HEADING.split(text)[0])[1:]:
        command, *lines = (line for line in step.splitlines() if line and line[0] != "#")
        checks = defaultdict(list)
        for line in lines:
            word, _, value = line[2:].partition(" ") if line.startswith("! ") else ("row", "", line)
            checks[word].append(value)
        assert checks.keys() <= {"exit", "says", "never", "where", "includes", "none", "row"}
        _check(command, checks, settle)


def _check(command, checks, settle):
    has_rows = bool(checks["row"] or checks["none"])
    status = int(checks["exit"][0]) if checks["exit"] else 0
    result = settle(*shlex.split(command), *["--format=json"] * has_rows, status=status)
    for text in checks["says"]:
        assert text in result.said, f"$ {command}\ndoes not say {text!r}:\n{result.said}"
    for text in checks["never"]:
        assert text not in result.said, f"$ {command}\nsays {text!r}:\n{result.said}"
    if not has_rows:
        return
    where = dict(condition.split("=") for condition in checks["where"])
    left = [row for row in result.rows if _fits(row, where)]
    for wanted in csv.DictReader(checks["row"]):
        fitting = [row for row in left if _fits(row, wanted)]
        assert fitting, f"$ {command}\nlacks {wanted}, and has:\n" + "\n".join(map(str, left))
        left.remove(fitting[0])
    assert checks["includes"] or not left, f"$ {command}\nalso has:\n" + "\n".join(map(str, left))


def _fits(row, wanted):
    return all(_equal(text, row[column]) for column, text in wanted.items())


def _equal(text, value):
    assert not isinstance(value, float)
    printed = "" if value is None else str(value).lower() if type(value) is bool else str(value)
    if NUMBER.fullmatch(text) and NUMBER.fullmatch(printed):
        return Decimal(text) == Decimal(printed)
    return printed != "" if text == "*" else printed == text
