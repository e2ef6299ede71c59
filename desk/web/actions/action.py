"""Declaring an action, and carrying it out as the person who asked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Annotated, Any, TypeVar, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from desk.desk import Desk
from desk.parsing import maybe_moment
from desk.people.roles import May, Person
from desk.web.lanes import result
from desk.web.once import once
from desk.web.site import Site
from settlement.discovery import import_all
from settlement.domain.events import Actor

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


class AtAMoment(Given):
    at: Annotated[Text | None, Field(examples=["2026-03-02 11:00"])] = None
    """In Shanghai time. Now, if not given."""
    reason: Text | None = None

    @property
    def moment(self) -> datetime | None:
        return maybe_moment(self.at, "The moment")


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


def _as_person(desk: Desk, actor: Actor, do: Do, given: Given, command_id: str | None) -> Reply:
    return do(replace(desk, actor=actor), given, command_id)
