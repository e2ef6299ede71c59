import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from desk.cli.app import AsOfOption, DateOption, FundOption, ReasonOption, SeenAt, command, group
from desk.cli.call import Call
from desk.parsing import parse_date
from settlement.domain.errors import Refused

if TYPE_CHECKING:
    from desk.decisions.breaks import Done, Selection
    from desk.desk import Desk

family = group("break", "Work breaks: assign, comment, accept, resolve, approve or match them.")

State = Literal["open", "timing", "proposed", "accepted", "reopened"]


def _selection(
    call: Call,
    date: DateOption,
    ids: Annotated[
        list[str] | None,
        Argument(metavar="ID", help="Breaks' ids, or their starts. Or use the filters."),
    ] = None,
    fund: FundOption = None,
    area: Annotated[
        Literal["trades", "securities", "cash"] | None, Option(help="Only those of this area.")
    ] = None,
    diagnosis: Annotated[str | None, Option(metavar="NAME", help="Such as bank_charge.")] = None,
    state: Annotated[State | None, Option(help="Only those in this state.")] = None,
    seen_at: SeenAt = None,
) -> "Selection":
    from desk.decisions.breaks import Selection

    return Selection(parse_date(date), ids or (), fund, area, diagnosis, state, seen_at)


def _on_breaks(said: str) -> Callable[[Callable[..., "Done"]], None]:
    """Declares a command that takes the selection's options, and then its own."""

    def declare(act: Callable[..., "Done"]) -> None:
        shared = inspect.signature(_selection).parameters
        own = list(inspect.signature(act).parameters.values())[2:]

        @functools.wraps(act)
        def run(call: Call, **options: Any) -> None:
            chosen = _selection(call, **{name: options.pop(name) for name in list(shared)[1:]})
            with call.desk() as desk:
                _tell(call, act(desk, chosen, **options), said)

        keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in own]
        run.__signature__ = inspect.Signature([*shared.values(), *keywords])  # type: ignore[attr-defined]
        command(within=family)(run)

    return declare


def _tell(call: Call, done: "Done", said: str) -> None:
    names = [name for each in done.decisions if (name := getattr(each, "break_id", None))]
    what = f"break {names[0]}" if len(names) == 1 else f"{len(names):,} breaks"
    match_id = next((getattr(each, "match_id", None) for each in done.decisions), None)
    call.say(said.format(what=what, match=match_id), "green")
    call.recorded(done.position)


@_on_breaks("Assigned {what}.")
def assign(
    desk: "Desk",
    chosen: "Selection",
    owner: Annotated[str, Option(metavar="NAME", help="Who is to follow them up.")],
) -> "Done":
    """Give breaks to somebody."""
    from desk.decisions import breaks

    return breaks.assign(desk, chosen, owner)


@_on_breaks("Commented on {what}.")
def comment(
    desk: "Desk",
    chosen: "Selection",
    text: Annotated[str, Option("--text", metavar="TEXT", help="The note.")],
) -> "Done":
    """Add a note to breaks' history."""
    from desk.decisions import breaks

    return breaks.comment(desk, chosen, text)


@_on_breaks("Attached it to {what}.")
def attach(
    desk: "Desk",
    chosen: "Selection",
    file: Annotated[Path, Option("--file", metavar="FILE", help="At most 10 MB.")],
) -> "Done":
    """Keep a file in the log as evidence about breaks."""
    from desk.decisions import breaks

    try:
        with file.open("rb") as evidence:
            content = evidence.read(breaks.LARGEST_EVIDENCE + 1)
    except OSError as error:
        raise Refused(f"{file} cannot be read: {error.strerror}.") from None
    return breaks.attach(desk, chosen, file.name, content)


@_on_breaks("Proposed to accept {what}. A second person must approve.")
def accept(
    desk: "Desk",
    chosen: "Selection",
    until: Annotated[str, Option(metavar="D", help="The last day on which they may stand.")],
    reason: ReasonOption = None,
) -> "Done":
    """Propose to let breaks stand for a time."""
    from desk.decisions import breaks

    return breaks.accept(desk, chosen, parse_date(until, "--until"), reason=reason)


@_on_breaks("Proposed an adjustment for {what}. It books when a second person approves.")
def resolve(
    desk: "Desk",
    chosen: "Selection",
    against: Annotated[
        str | None, Option(metavar="ACCOUNT", help="Book the difference here, such as expenses.")
    ] = None,
    leg: Annotated[
        list[str] | None, Option(metavar="ACCOUNT=AMOUNT", help="Or give each leg: bank=-25.00.")
    ] = None,
    reason: ReasonOption = None,
) -> "Done":
    """Propose an adjustment of the book."""
    from desk.decisions import breaks

    legs = [breaks.parse_leg(text) for text in leg or ()]
    return breaks.resolve(desk, chosen, against=against, legs=legs, reason=reason)


@_on_breaks("Approved the proposal for {what}.")
def approve(desk: "Desk", chosen: "Selection", reason: ReasonOption = None) -> "Done":
    """Approve what somebody else proposed."""
    from desk.decisions import breaks

    return breaks.approve(desk, chosen, reason=reason)


@_on_breaks("Rejected the proposal for {what}.")
def reject(desk: "Desk", chosen: "Selection", reason: ReasonOption = None) -> "Done":
    """Turn a proposal down, or withdraw your own."""
    from desk.decisions import breaks

    return breaks.reject(desk, chosen, reason=reason)


@_on_breaks("Matched them as {match}.")
def match(desk: "Desk", chosen: "Selection", reason: ReasonOption = None) -> "Done":
    """Say that breaks' trades or bank lines are the same business. They must add up."""
    from desk.decisions import breaks

    return breaks.match(desk, chosen, reason=reason)


@command(within=family)
def unmatch(
    call: Call,
    match: Annotated[str, Argument(help="From `settle report matches`.")],
    date: DateOption,
    reason: ReasonOption = None,
) -> None:
    """Take a match apart, whether a rule or a person made it."""
    from desk.decisions import breaks

    with call.desk() as desk:
        done = breaks.unmatch(desk, parse_date(date), match, reason=reason)
    _tell(call, done, "Took {match} apart. Its rows are breaks again.")


@command(rows=True, within=family)
def show(
    call: Call,
    id: Annotated[str, Argument(metavar="ID", help="The break's id, or its start.")],
    date: DateOption,
    attachment: Annotated[
        str | None, Option(metavar="NAME", help="Write this attachment to --out.")
    ] = None,
    as_of: AsOfOption = None,
) -> None:
    """One break, with the rows behind it, its bridge and its history."""
    from desk.as_of import position_of
    from desk.decisions import break_file
    from desk.output.break_text import break_lines

    day = parse_date(date)
    with call.desk() as desk:
        books = desk.books(position_of(desk.store, as_of, day))
        file = break_file.break_file(books, day, id)
        if attachment is not None:
            if call.out is None:
                raise Refused("An attachment goes to a file. Give --out.")
            return call.write(break_file.attachment(books, file.id, attachment))
    if not call.for_people:
        return call.show(file.history, break_file.HISTORY_LABELS, "history")
    call.say("\n".join(break_lines(file, day, call.lang)))
    return call.say(f"\nAs of log position {books.facts.position}.")
