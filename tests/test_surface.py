"""What a release promises to keep is listed in surface.txt. It may grow, and never shrinks.

`python -m tests.test_surface` adds what is new to it.
"""

import inspect
from collections import defaultdict
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Literal, get_args, get_origin

import settle
from desk.cli.main import commands
from desk.settings import Settings
from desk.web.app import create_app
from desk.web.pages.page import pages
from projections.report import reports

LISTED = Path(__file__).with_name("surface.txt")
HEADING = "# What every later release keeps. `python -m tests.test_surface` adds what is new.\n"
ITSELF = ""


def choices(kind):
    inner = get_args(kind)
    return inner if get_origin(kind) is Literal else [c for each in inner for c in choices(each)]


def of_commands(command, name="settle"):
    """An argument goes by its place, and a choice after an equals sign."""
    for word, each in getattr(command, "commands", {}).items():
        yield from of_commands(each, f"{name} {word}")
    parts, place = [], 0
    for each in command.params:
        is_argument = each.param_type_name == "argument"
        place += is_argument
        for part in [f"<{place}>"] if is_argument else each.opts:
            parts += [
                part,
                *(f"{part}={choice}" for choice in choices(each.type_descriptor.annotation)),
            ]
        if each.envvar:
            yield f"variable {each.envvar}", []
    yield f"command {name}", parts


def of_routes():
    described = create_app(site=None).openapi()
    schemas = described["components"]["schemas"]

    def properties(body):
        schema = body.get("content", {}).get("application/json", {}).get("schema", {})
        return schemas.get(schema.get("$ref", "").rpartition("/")[2], {}).get("properties", ())

    for path, methods in described["paths"].items():
        for method, each in methods.items():
            asked = [
                f"?{one['name']}" for one in each.get("parameters", ()) if one["in"] == "query"
            ]
            answered = [f">{name}" for name in properties(each["responses"]["200"])]
            sent = properties(each.get("requestBody", {}))
            yield f"route {method.upper()} {path}", [*asked, *sent, *answered]
    yield from ((f"page {page.method} {page.path}", []) for page in pages())


def of_python():
    def parameters(function):
        own = inspect.signature(function).parameters.values()
        own = [each for each in own if each.name != "self"]
        return [
            f"{each.name}=" if each.kind is each.KEYWORD_ONLY else f"{place}.{each.name}"
            for place, each in enumerate(own, 1)
        ]

    def returned(function):
        return f">{getattr(inspect.signature(function).return_annotation, '__name__', None)}"

    functions = {name: getattr(settle, name) for name in settle.__all__}
    methods = inspect.getmembers(settle.Session, inspect.isfunction)
    functions |= {f"Session.{name}": each for name, each in methods if name[0] != "_"}
    for name, each in functions.items():
        if inspect.isfunction(each):
            yield f"python settle.{name}", [*parameters(each), returned(each)]
        else:
            yield (
                f"python settle.{name}",
                [f.name for f in fields(each)] if is_dataclass(each) else [],
            )


def offered():
    things = [
        *of_commands(commands()),
        *((f"variable SETTLE_{name.upper()}", []) for name in Settings.model_fields),
        *((f"report {name}", report.columns) for name, report in reports().items()),
        *of_routes(),
        *of_python(),
    ]
    return {(thing, part) for thing, parts in things for part in [ITSELF, *parts]}


def listed():
    lines = (line for line in LISTED.read_text("utf-8").splitlines() if line[0] != "#")
    things = (line.partition(": ") for line in lines)
    return {(thing, part) for thing, _, parts in things for part in [ITSELF, *parts.split()]}


def as_text(promises):
    things = defaultdict(list)
    for thing, part in sorted(promises):
        things[thing] += [part] if part else []
    return "".join(
        f"{thing}: {' '.join(parts)}\n" if parts else f"{thing}\n"
        for thing, parts in things.items()
    )


def test_the_surface_is_as_promised():
    now, promised = offered(), listed()
    gone, new = as_text(promised - now), as_text(now - promised)
    assert not gone, f"Users rely on these. Put them back, beside any new names:\n{gone}"
    assert not new, f"To promise these for good, run `python -m tests.test_surface`:\n{new}"


if __name__ == "__main__":
    LISTED.write_text(HEADING + as_text(listed() | offered()), "utf-8")
