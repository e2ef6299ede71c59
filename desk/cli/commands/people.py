"""Who may sign in to `settle serve`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from desk.cli.app import command, group
from desk.cli.call import Call
from settlement.domain.errors import Refused

if TYPE_CHECKING:
    from desk.people.directory import Directory

users = group("user", "The people who may sign in to the pages.")
tokens = group("token", "Tokens for the API. Each acts as one user.")

Name = Annotated[str, Argument(metavar="NAME", help="The user's name.")]
Role = Annotated[
    Literal["operator", "checker", "auditor", "administrator", "manager"],
    Option(help="What they may do."),
]
Manager = Annotated[
    str | None,
    Option(metavar="NAME", help="For the role manager: whose funds, as the terms name it."),
]
FromInput = Annotated[
    bool, Option("--password-stdin", help="Read the password, and make no one-time one.")
]


@command(within=users)
def add(
    call: Call, name: Name, role: Role, manager: Manager = None, given: FromInput = False
) -> None:
    """Add a user, and print a password that works until they choose their own."""
    chosen = _read_password() if given else None
    with _directory(call, create=True) as directory:
        password = directory.add(name, role, manager, chosen)
    call.say(f"Added {name}, as {role}.", "green")
    if not given:
        call.say(f"One-time password: {password}")


@command("list", rows=True, within=users)
def list_users(call: Call) -> None:
    """List the users and their roles."""
    from desk.people.directory import LABELS

    with _directory(call) as directory:
        call.show(directory.people(), LABELS, "users")


@command("role", within=users)
def give_role(call: Call, name: Name, role: Role, manager: Manager = None) -> None:
    """Give a user another role, or enable one who was disabled."""
    with _directory(call) as directory:
        directory.give_role(name, role, manager)
    call.say(f"{name} now has the role {role}.", "green")


@command(within=users)
def disable(call: Call, name: Name) -> None:
    """Shut a user out at once, and end their sessions and tokens."""
    with _directory(call) as directory:
        directory.disable(name)
    call.say(f"{name} is disabled.", "green")


@command(within=users)
def password(call: Call, name: Name, given: FromInput = False) -> None:
    """Reset a user's password, and end their sessions and tokens."""
    chosen = _read_password() if given else None
    with _directory(call) as directory:
        made = directory.reset_password(name, chosen)
    call.say("The password is changed." if given else f"One-time password: {made}")


@command("add", within=tokens)
def add_token(
    call: Call,
    name: Name,
    label: Annotated[str, Option(metavar="TEXT", help="What it is for.")] = "",
    days: Annotated[int, Option(metavar="N", help="How long it lasts.")] = 90,
) -> None:
    """Print a new token for a user. It cannot be shown again."""
    with _directory(call) as directory:
        call.say(directory.issue_token(name, label, days))


@command("list", rows=True, within=tokens)
def list_tokens(call: Call) -> None:
    """List the tokens, without their secrets."""
    from desk.people.directory import LABELS

    with _directory(call) as directory:
        call.show(directory.tokens(), LABELS, "tokens")


@command(within=tokens)
def revoke(
    call: Call,
    token_id: Annotated[str, Argument(metavar="ID", help="As `settle token list` shows it.")],
) -> None:
    """End a token at once."""
    with _directory(call) as directory:
        directory.revoke_token(token_id)
    call.say("Revoked.", "green")


@contextmanager
def _directory(call: Call, *, create: bool = False) -> Iterator["Directory"]:
    from desk.people.directory import Directory
    from desk.people.vault import Vault

    with call.desk(create=create) as desk, Vault(desk) as vault:
        yield Directory(desk, vault)


def _read_password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    if not (line := sys.stdin.readline().rstrip("\r\n")):
        raise Refused("--password-stdin found no password on standard input.")
    return line
