"""A projection is a pure function of one day. Three decorators say how long its value lives.

- `derived`: while the day is in memory.
- `kept`: in the day's checkpoint too, because it is small and costly.
- `carried`: kept, and read by the next day with `.before(day)`. Nothing else crosses midnight, so
  the carried values are a day's closing state, and a day costs the same however long the history.

A kept or carried value is `by_fund` if each fund's part follows from that fund's rows alone, on any
day that no `couples_funds` test marks. `projections.reworking` then works only the funds that a
correction changed. Such a value is a frame, a list of things with a `fund`, or a `Divisible`.
"""

import io
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast, get_type_hints

import polars as pl
from pydantic import TypeAdapter

from settlement.discovery import import_all

if TYPE_CHECKING:
    from projections.day import Day

T = TypeVar("T")

Coupling = Callable[["Day"], bool]

_BY_FUND: list["Kept[Any]"] = []
_COUPLINGS: list[Coupling] = []
_CARRIED: dict[str, "Carried[object]"] = {}
_SMALL = 8192
"""Bytes. Most of a day's state is empty or as it was, and need not be read afresh each day."""


class Projection(Generic[T]):
    def __init__(self, compute: Callable[["Day"], T]) -> None:
        self.compute = compute
        self.name = f"{compute.__module__}.{compute.__name__}"
        self.__doc__ = compute.__doc__

    def __call__(self, day: "Day") -> T:
        return day.value(self)


class Kept(Projection[T]):
    """Its value is a frame, or whatever pydantic can make of its return annotation."""

    def __init__(self, compute: Callable[["Day"], T], by_fund: bool = False) -> None:
        super().__init__(compute)
        self.by_fund, self._function = by_fund, compute
        if by_fund:
            self.compute = lambda day: in_fund_order(compute(day))
            _BY_FUND.append(self)

    def dump(self, value: T) -> bytes:
        if self._adapter is not None:
            return self._adapter.dump_json(value)
        rows = cast(pl.DataFrame, value)
        return _dump_empty(tuple(rows.schema.items())) if rows.is_empty() else _dump(rows)

    def load(self, stored: bytes) -> T:
        if self._adapter is not None:
            return self._adapter.validate_json(stored)
        return cast(T, _load_small(stored).clone() if len(stored) < _SMALL else pl.read_ipc(stored))

    @cached_property
    def _adapter(self) -> TypeAdapter[T] | None:
        kind = get_type_hints(self._function)["return"]
        return None if kind is pl.DataFrame else TypeAdapter(kind)


class Carried(Kept[T]):
    def __init__(self, compute: Callable[["Day"], T], name: str, initial: T, by_fund: bool) -> None:
        super().__init__(compute, by_fund)
        self.name = name
        self.initial = initial
        if _CARRIED.setdefault(name, cast(Carried[object], self)) is not self:
            raise ValueError(f"two carried projections are called {name}")

    def before(self, day: "Day") -> T:
        """Its value at the end of the previous calendar day. Never change it in place."""
        return day.opening(self)


def _dump(rows: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    rows.write_ipc(buffer, compression="lz4")
    return buffer.getvalue()


@cache
def _dump_empty(columns: tuple[tuple[str, pl.DataType], ...]) -> bytes:
    return _dump(pl.DataFrame(schema=dict(columns)))


@lru_cache(maxsize=256)
def _load_small(stored: bytes) -> pl.DataFrame:
    return pl.read_ipc(stored)


def derived(compute: Callable[["Day"], T]) -> Projection[T]:
    return Projection(compute)


def kept(compute: Callable[["Day"], T]) -> Kept[T]:
    return Kept(compute)


def kept_by_fund(compute: Callable[["Day"], T]) -> Kept[T]:
    return Kept(compute, by_fund=True)


def carried(
    name: str, initial: T, *, by_fund: bool = False
) -> Callable[[Callable[["Day"], T]], Carried[T]]:
    """Seals store the value under `name`, which therefore never changes."""
    return lambda compute: Carried(compute, name, initial, by_fund)


def couples_funds(test: Coupling) -> Coupling:
    """Register a test for the days on which one fund's rows can change another's books.

    It may read only what is the same before and after a correction of some funds' rows.
    """
    _COUPLINGS.append(test)
    return test


def by_fund_projections() -> Sequence[Kept[Any]]:
    import_all("projections")
    return _BY_FUND


def couplings() -> Sequence[Coupling]:
    import_all("projections")
    return _COUPLINGS


def in_fund_order(value: T) -> T:
    """A list's order is sealed, so it must not show whether the list was worked in parts."""
    return cast(T, sorted(value, key=attrgetter("fund"))) if isinstance(value, list) else value


def closing_state() -> Mapping[str, Carried[object]]:
    import_all("projections")
    return _CARRIED
