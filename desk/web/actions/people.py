"""An administrator's work, and each person's own tokens."""

from collections.abc import Iterator
from contextlib import contextmanager

from desk.desk import Desk
from desk.people.directory import TOKEN_DAYS, Directory
from desk.people.roles import May, Role
from desk.people.vault import Vault
from desk.web.actions.action import Given, Reply, Text, action, recorded


class Named(Given):
    name: Text


class WithRole(Named):
    role: Role
    manager: Text | None = None


class NewToken(Given):
    label: Text
    days: int = TOKEN_DAYS


class OldToken(Given):
    id: Text


@action("users/add", May.ADMINISTER)
def add(desk: Desk, given: WithRole, _: str | None) -> Reply:
    """Add a user, with a one-time password."""
    with _directory(desk) as directory:
        return _password(given, directory.add(given.name, given.role, given.manager))


@action("users/role", May.ADMINISTER)
def give_role(desk: Desk, given: WithRole, _: str | None) -> Reply:
    """Give a user another role, or enable one who was disabled."""
    with _directory(desk) as directory:
        directory.give_role(given.name, given.role, given.manager)
    return recorded(desk.store.head())


@action("users/disable", May.ADMINISTER)
def disable(desk: Desk, given: Named, _: str | None) -> Reply:
    """Shut a user out at once."""
    with _directory(desk) as directory:
        directory.disable(given.name)
    return recorded(desk.store.head())


@action("users/password", May.ADMINISTER)
def reset_password(desk: Desk, given: Named, _: str | None) -> Reply:
    """Give a user a new one-time password."""
    with _directory(desk) as directory:
        return _password(given, directory.reset_password(given.name))


@action("tokens/add", May.READ, in_api=False)
def add_token(desk: Desk, given: NewToken, _: str | None) -> Reply:
    """Only from the pages: a token that could make tokens would never expire."""
    with _directory(desk) as directory:
        token = directory.issue_token(desk.actor.name, given.label, given.days)
    return Reply(message="Your token, shown once:", message_zh="令牌仅显示一次：", secret=token)


@action("tokens/revoke", May.READ)
def revoke_token(desk: Desk, given: OldToken, _: str | None) -> Reply:
    """End one of your own tokens."""
    with _directory(desk) as directory:
        directory.revoke_token(given.id, of=desk.actor.name)
    return Reply(message="The token is revoked.", message_zh="令牌已吊销。")


@contextmanager
def _directory(desk: Desk) -> Iterator[Directory]:
    with Vault(desk) as vault:
        yield Directory(desk, vault)


def _password(given: Named, password: str) -> Reply:
    return Reply(
        message=f"The one-time password of {given.name}, shown once:",
        message_zh=f"{given.name} 的一次性密码，仅显示一次：",
        secret=password,
    )
