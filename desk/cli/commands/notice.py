from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from desk.cli.app import AsOfOption, AtOption, MaybeDate, command
from desk.cli.call import Call


@command()
def notice(
    call: Call,
    kind: Annotated[
        Literal["shortfall", "default", "disposal", "reserve", "breach"],
        Argument(help="What it is about."),
    ],
    about: Annotated[
        str, Argument(metavar="FUND", help="A fund's code, or a default's or breach's id.")
    ],
    date: MaybeDate = None,
    at: AtOption = None,
    as_of: AsOfOption = None,
    page: Annotated[
        Path | None, Option("--out", metavar="FILE.html", help="Write a page to print.")
    ] = None,
) -> None:
    """Write a notice to a fund's manager, in Chinese."""
    from desk.as_of import position_of
    from desk.cli.asking import one_moment
    from desk.output.files import written_whole
    from desk.output.notices import NOTICES, as_html, as_text
    from settlement.domain.errors import Refused

    if page and page.suffix.lower() not in (".html", ".htm"):
        raise Refused(
            f"A notice is a web page, so {page} should end in .html. Print it from there."
        )
    when = one_moment(date, at)
    with call.desk() as desk:
        position = position_of(desk.store, as_of, when.first)
        written = NOTICES[kind](desk.books(position).day(when.first, when.at), about)
    if page is None:
        return call.say(as_text(written, position))
    with written_whole(page) as file:
        file.write(as_html(written, position).encode())
    return call.say(f"Wrote {page}")
