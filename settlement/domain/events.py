"""People's decisions, as the log keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, ConfigDict

from settlement.discovery import import_all

_DECISIONS: dict[str, type["Decision"]] = {}


class Actor(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    signed_in: bool = False
    """False when the person only gave a name, as on the command line."""


class Decision(BaseModel):
    """Something that a person decided. A subclass that sets `TOPIC` can be stored.

    A topic and its fields are stored for good. A field may be added with a default; any other
    change raises `VERSION` and teaches `upcast` the old form.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    TOPIC: ClassVar[str]
    VERSION: ClassVar[int] = 1
    BEARS_ON_BOOKS: ClassVar[bool] = True
    """False where no projection reads the decision, so that no checkpoint goes stale."""

    day: date
    """The business day from which the decision counts."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "TOPIC" in vars(cls) and _DECISIONS.setdefault(cls.TOPIC, cls) is not cls:
            raise ValueError(f"two decisions have the topic {cls.TOPIC}")

    @property
    def aggregate(self) -> str:
        """What the decision is about, such as `break/1f3a`: the stream that it joins."""
        raise NotImplementedError

    @property
    def moment(self) -> datetime | None:
        """When in its day the decision took effect, if the hour matters."""
        return None

    @classmethod
    def upcast(cls, version: int, fields: dict[str, Any]) -> dict[str, Any]:
        """The fields of an event stored at `version`, as the next version has them."""
        raise NotImplementedError


class Timed(Decision):
    """A decision whose hour matters."""

    at: time

    @property
    def moment(self) -> datetime:
        return datetime.combine(self.day, self.at)


D = TypeVar("D", bound=Decision)
D_co = TypeVar("D_co", bound=Decision, covariant=True)


@dataclass(frozen=True)
class Recorded(Generic[D_co]):
    """A decision with its commit. Its address, like a fact's, is a position and a row."""

    decision: D_co
    position: int
    row: int
    actor: Actor
    reason: str | None
    recorded_at: datetime


def decision_types() -> Mapping[str, type[Decision]]:
    import_all("settlement.domain.decisions")
    return _DECISIONS
