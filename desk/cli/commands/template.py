from typing import Annotated

from typer import Argument

from desk.cli.app import command
from desk.cli.call import Call
from settlement.domain.errors import Refused


@command(rows=True)
def template(
    call: Call,
    name: Annotated[str | None, Argument(help="`terms`, or a plain table.")] = None,
) -> None:
    """Write a commented terms file or an empty plain table. With no name, list them."""
    from desk.intake import templates

    if name is None:
        return call.show(templates.listing(), templates.LABELS, "templates")
    if call.out and call.out.exists():
        raise Refused(f"{call.out} is there already, and may be filled in. Give another name.")
    if call.form not in (("table",) if name == templates.TERMS else ("table", "csv", "xlsx")):
        raise Refused("The terms are a TOML file, and a plain table is csv or xlsx.")
    if name == templates.TERMS:
        return call.write(templates.terms_template())
    titles = templates.titles(name, in_chinese=call.lang == "zh")
    if call.form == "xlsx":
        return call.write(templates.empty_workbook(name, titles))
    return call.write(f"{','.join(titles)}\n".encode("utf-8-sig" if call.out else "utf-8"))
