"""Declaring an action, and carrying it out once however often it is sent."""

import hashlib
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Final, TypeVar, get_type_hints
from weakref import WeakValueDictionary

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from desk.desk import Desk
from desk.people.roles import May, Person
from desk.people.vault import Vault
from desk.web.lanes import result
from desk.web.site import Site
from settlement.discovery import import_all
from settlement.domain.errors import Conflict
from settlement.domain.events import Actor

KEYS_KEPT_SECONDS: Final = 30 * 86_400

Text = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=2_000, pattern=r"^[^\x00]*$"),
]
Position = Annotated[int, Field(ge=1, lt=2**62)]
SeenAt = Annotated[
    Position | None,
    Field(description="The log position at which you looked. What has changed since is refused."),
]


class Given(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Reply(BaseModel):
    message: str
    message_zh: str
    position: int | None = None
    warnings: list[str] = []
    change_id: str | None = Field(
        default=None, description="Set if it now waits for a second person."
    )
    secret: str | None = Field(
        default=None, description="A password or token. It is never shown again."
    )


def recorded(position: int | None, *warnings: str) -> Reply:
    return Reply(
        message=f"Recorded at log position {position}.",
        message_zh=f"已记入日志，位置 {position}。",
        position=position,
        warnings=list(warnings),
    )


Do = Callable[[Desk, Any, str | None], Reply]
"""Takes the desk as the person, what was given, and the command's id."""
D = TypeVar("D", bound=Do)


@dataclass(frozen=True)
class Action:
    path: str
    needs: May
    given: type[Given]
    do: Do
    is_long: bool
    in_api: bool


_ACTIONS: dict[str, Action] = {}


def action(
    path: str, needs: May, *, is_long: bool = False, in_api: bool = True
) -> Callable[[D], D]:
    def register(do: D) -> D:
        _ACTIONS[path] = Action(path, needs, get_type_hints(do)["given"], do, is_long, in_api)
        return do

    return register


def actions() -> Mapping[str, Action]:
    import_all("desk.web.actions")
    return _ACTIONS


def perform(site: Site, person: Person, wanted: Action, given: Given, key: str | None) -> Reply:
    def carry_out(command_id: str | None) -> Reply:
        lane = site.storing if wanted.is_long else site.deciding
        return result(lane.submit(_as_person, person.actor, wanted.do, given, command_id))

    person.must_be_allowed(wanted.needs)
    request = f"{wanted.path} {given.model_dump_json()}"
    reply = once(site.vault, person, key, request, Reply, carry_out)
    site.answers.catch_up(site.options.patience)
    return reply


R = TypeVar("R", bound=BaseModel)

_IN_HAND: Final[WeakValueDictionary[str, threading.Lock]] = WeakValueDictionary()
_FINDING: Final = threading.Lock()


def once(
    vault: Vault,
    person: Person,
    key: str | None,
    request: str,
    kind: type[R],
    carry_out: Callable[[str | None], R],
) -> R:
    """The log obeys a command's id once. This adds the same reply, and refuses a reused key."""
    if key is None:
        return carry_out(None)
    command = _digest(f"{person.name} {key}")
    with _FINDING:
        turn = _IN_HAND.setdefault(command, threading.Lock())
    # A second click or a retry can come while the first is still at work.
    with turn:
        return _answered(vault, command, _digest(request), kind, carry_out)


def _answered(
    vault: Vault, command: str, asked: str, kind: type[R], carry_out: Callable[[str | None], R]
) -> R:
    now = int(time.time())
    vault.run("DELETE FROM replies WHERE made < ?", now - KEYS_KEPT_SECONDS)
    reserve = "INSERT INTO replies VALUES (?, ?, NULL, ?) ON CONFLICT DO NOTHING"
    vault.run(reserve, command, asked, now)
    for first, kept in vault.run("SELECT request, reply FROM replies WHERE command = ?", command):
        if first != asked:
            raise Conflict("This Idempotency-Key came with another request. Use a new key.")
        if kept is not None:
            return kind.model_validate_json(kept)
    try:
        reply = carry_out(_digest(command + asked)[:32])
    except Exception:
        vault.run("DELETE FROM replies WHERE command = ? AND reply IS NULL", command)
        raise
    kept = reply.model_dump_json(exclude={"secret"})
    vault.run("UPDATE replies SET reply = ? WHERE command = ?", kept, command)
    return reply


def _as_person(desk: Desk, actor: Actor, do: Do, given: Given, command_id: str | None) -> Reply:
    return do(replace(desk, actor=actor), given, command_id)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
