"""One run of a command: the options that all share, and the ways to answer."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

import typer

from desk.output.files import written_whole
from desk.output.tones import Tone
from settlement.domain.errors import NotFound, Refused

if TYPE_CHECKING:
    import polars as pl

    from desk.desk import Desk
    from settlement.domain.standing import Standing

T = TypeVar("T")

FINDING = 1
REFUSED = 2
PIPE_CLOSED = 141
"""As a shell reports it. The library would make it 1, which is a finding."""


@dataclass(frozen=True)
class Call:
    store: str | None = None
    user: str | None = None
    verbose: bool = False
    log_json: bool = False
    format: Literal["table", "json", "csv", "xlsx"] | None = None
    out: Path | None = None
    lang: Literal["en", "zh"] = "en"

    def run(self, work: Callable[[], int | None]) -> int:
        from desk import logs

        logs.configure(as_json=self.log_json, verbose=self.verbose)
        try:
            return work() or 0
        except Refused as refusal:
            self.complain(str(refusal))
            return REFUSED
        except BrokenPipeError:
            # Or Python would complain as it flushes on its way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return PIPE_CLOSED

    def desk(self, *, create: bool = False) -> "Desk":
        from desk.desk import Desk

        return Desk.open(
            self.store,
            self.user,
            create=create,
            progress=lambda days: self.track(days, "Working through the days"),
        )

    def standing(self) -> "Standing":
        """For a command that needs no store: where there is one, its terms help to read files."""
        from settlement.domain.standing import Standing

        try:
            with self.desk() as desk:
                return Standing.of(desk.store.facts())
        except NotFound:
            return Standing()

    @property
    def form(self) -> str:
        """The format asked for, or the one that the file's name implies."""
        implied = self.out.suffix.lower()[1:] if self.out else ""
        return self.format or (implied if implied in ("json", "csv", "xlsx") else "table")

    @property
    def for_people(self) -> bool:
        return self.form == "table" and self.out is None

    def say(self, text: str = "", tone: Tone | None = None) -> None:
        """Words for a person. They move to standard error when a script reads the output."""
        self._echo(text, tone, to_error=self.form != "table" and self.out is None)

    def warn(self, *texts: str) -> None:
        for text in texts:
            self._echo(f"Warning: {text}", "yellow", to_error=True)

    def complain(self, text: str) -> None:
        self._echo(f"Refused: {text}", "red", to_error=True)

    def show(
        self, rows: "pl.DataFrame", labels: Mapping[str, str] | None = None, title: str = "rows"
    ) -> None:
        """The command's rows, in the format asked for."""
        from desk.output.text import as_csv, as_json, as_table

        if self.form == "xlsx":
            from desk.output.sheets import as_xlsx

            return self.write(as_xlsx(rows, labels or {}, self.lang, title))
        if self.form == "csv":
            # Excel takes a file without the mark for GBK.
            return self.write(as_csv(rows).encode("utf-8-sig" if self.out else "utf-8"))
        if self.form == "json":
            return self.write(f"{as_json(rows)}\n".encode())
        table = "\n".join(as_table(rows, labels, self.lang)) if rows.height else "(no rows)"
        return self.write(f"{table}\n".encode()) if self.out else typer.echo(table)

    def recorded(self, position: int | None) -> None:
        self.say(f"Recorded at log position {position}.", "green")

    def write(self, content: bytes) -> None:
        if self.out is not None:
            with written_whole(self.out) as target:
                target.write(content)
            self.say(f"Wrote {self.out}")
        elif self.form == "xlsx" and sys.stdout.isatty():
            raise Refused("A workbook cannot be shown on a terminal. Give --out FILE.xlsx.")
        else:
            sys.stdout.flush()
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()

    def track(self, items: Sequence[T], doing: str) -> Iterable[T]:
        """Show a progress bar, if a person is watching and the work turns out to be long."""
        if len(items) < 2 or not sys.stderr.isatty():
            return items
        from desk.cli.progress import track

        return track(items, doing)

    def _echo(self, text: str, tone: Tone | None, *, to_error: bool) -> None:
        from desk.output.cells import printable

        lines = "\n".join(map(printable, text.split("\n")))
        typer.secho(lines, fg=tone, bold=tone is not None and not to_error, err=to_error)
