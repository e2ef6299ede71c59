"""Declaring commands. Nothing heavy is imported here or at the top of a command's module."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer import Argument, Option
from typer.core import TyperGroup

from desk.cli.call import Call

_FIRST = ("demo", "template", "inspect", "ingest", "reconcile", "report", "close", "serve")


class _EveningFirst(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        names = sorted(self.commands)
        return [n for n in _FIRST if n in names] + [n for n in names if n not in _FIRST]


app = typer.Typer(
    cls=_EveningFirst,
    help="What each fund owes or is owed at CSDC, whether it can pay, and whether records agree.",
    epilog="Exit status: 0 fine, 1 a finding, 2 refused. Start with `settle demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

DateOption = Annotated[str, Option("--date", metavar="D", help="The day, as 2026-03-02.")]
MaybeDate = Annotated[str | None, Option("--date", metavar="D", help="The day, as 2026-03-02.")]
FromOption = Annotated[str | None, Option("--from", metavar="D", help="A range's first day.")]
ToOption = Annotated[str | None, Option("--to", metavar="D", help="A range's last day.")]
AtOption = Annotated[
    str | None, Option("--at", metavar='"D HH:MM"', help="A moment, in Shanghai time.")
]
FundOption = Annotated[str | None, Option("--fund", metavar="F", help="A fund's code.")]
AsOfOption = Annotated[
    str | None, Option("--as-of", metavar="X", help="A log position, a recorded time, or `close`.")
]
ReasonOption = Annotated[str | None, Option("--reason", metavar="TEXT", help="Why, for the log.")]
OneFund = Annotated[str, Option("--fund", metavar="F", help="The fund's code.")]
HappenedAt = Annotated[
    str | None, Option("--at", metavar='"D HH:MM"', help="When it happened, if not now.")
]
SeenAt = Annotated[
    int | None,
    Option(min=1, metavar="N", help="The log position that you saw. A change since is refused."),
]
Paths = Annotated[list[Path], Argument(metavar="PATH", help="Files, folders and zips.")]
Port = Annotated[int, Option(min=0, max=65535, metavar="N", help="0 takes any that is free.")]
USUAL_PORT = 8000

_EVERYWHERE: dict[str, tuple[Any, object]] = {
    "store": (
        Annotated[
            str | None,
            Option(
                "--store",
                metavar="STORE",
                help="A SQLite path or a postgresql:// URL [SETTLE_STORE].",
            ),
        ],
        None,
    ),
    "user": (
        Annotated[str | None, Option(metavar="NAME", help="Who is acting [SETTLE_USER].")],
        None,
    ),
    "verbose": (Annotated[bool, Option("--verbose", help="Log each step.")], False),
    "log_json": (
        Annotated[bool, Option("--log-json", envvar="SETTLE_LOG_JSON", help="Log as JSON.")],
        False,
    ),
}
_WITH_ROWS: dict[str, tuple[Any, object]] = {
    "format": (
        Annotated[
            Literal["table", "json", "csv", "xlsx"] | None,
            Option(help="By default a table, or what --out ends in."),
        ],
        None,
    ),
    "out": (Annotated[Path | None, Option(metavar="FILE", help="Write to this file.")], None),
    "lang": (
        Annotated[
            Literal["en", "zh"],
            Option(envvar="SETTLE_LANG", help="The language of headings and verdicts."),
        ],
        "en",
    ),
}

Command = Callable[..., int | None]


def group(name: str, help: str) -> typer.Typer:
    """A family of commands, such as `settle break assign`."""
    family = typer.Typer(help=help, no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(family, name=name, short_help=_first_sentence(help))
    return family


def command(
    name: str | None = None, *, rows: bool = False, within: typer.Typer = app
) -> Callable[[Command], Command]:
    """Register a function of a `Call` and its own options, which returns the exit status."""
    shared = _EVERYWHERE | (_WITH_ROWS if rows else {})

    def register(function: Command) -> Command:
        @functools.wraps(function)
        def run(**options: Any) -> None:
            call = Call(**{key: options.pop(key) for key in shared})
            raise typer.Exit(call.run(lambda: function(call, **options)))

        own = list(inspect.signature(function).parameters.values())[1:]
        added = [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, annotation=kind, default=default)
            for key, (kind, default) in shared.items()
        ]
        run.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in [*own, *added]}
        within.command(name, short_help=_first_sentence(function.__doc__ or ""))(run)
        return function

    return register


def _first_sentence(text: str) -> str:
    """For a list of commands. Left to itself, the library cuts it off at the screen's edge."""
    return text.partition("\n")[0].partition(". ")[0].removesuffix(".") + "."
