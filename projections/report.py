"""A report is a name, its columns and a function. Registered here, it appears everywhere."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches

import polars as pl

from projections.day import Day
from settlement.discovery import import_all
from settlement.domain.errors import NotFound

Build = Callable[[Day], pl.DataFrame]

_REPORTS: dict[str, "Report"] = {}


@dataclass(frozen=True)
class Report:
    name: str
    label: str
    columns: Mapping[str, str]
    """Each column's English key, with its Chinese label."""
    build: Build
    """Returns the rows in the order that a reader wants, the same whatever order files came in."""
    needs: tuple[str, ...]
    """The roles of the expected files whose absence it warns of."""
    cumulative: bool
    """It rests on earlier days too, so it also warns of their missing clearing files."""
    warnings: Callable[[Day], Iterable[str]] | None
    every_day: bool
    """It has something to say on days when the exchanges are shut."""
    sealed: bool
    """False for rows that are too many, or that name log positions."""
    daily: bool
    """Its rows are of one calendar `date`, so a seal has those of the shut days before it too."""

    @property
    def summary(self) -> str:
        return (self.build.__doc__ or "").strip().partition("\n")[0]

    def rows(self, day: Day) -> pl.DataFrame:
        return self.build(day).select(list(self.columns))


def report(
    name: str,
    label: str,
    columns: Mapping[str, str],
    *,
    needs: tuple[str, ...] = (),
    cumulative: bool = True,
    warnings: Callable[[Day], Iterable[str]] | None = None,
    every_day: bool = False,
    sealed: bool = True,
    daily: bool = False,
) -> Callable[[Build], Build]:
    def register(build: Build) -> Build:
        if name in _REPORTS:
            raise ValueError(f"two reports are called {name}")
        _REPORTS[name] = Report(
            name,
            label,
            columns,
            build,
            needs,
            cumulative,
            warnings,
            every_day or daily,
            sealed,
            daily,
        )
        return build

    return register


def reports() -> Mapping[str, Report]:
    import_all("projections")
    return dict(sorted(_REPORTS.items()))


def report_named(name: str) -> Report:
    known = reports()
    if name not in known:
        close = get_close_matches(name, known, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"They are {', '.join(known)}."
        raise NotFound(f"There is no report called {name!r}. {hint}")
    return known[name]
