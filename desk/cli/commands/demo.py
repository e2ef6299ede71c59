from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from desk.cli.app import USUAL_PORT, Port, command
from desk.cli.call import Call


@command()
def demo(
    call: Call,
    folder: Annotated[
        Path | None, Argument(metavar="FOLDER", help="Where to leave the files and the store.")
    ] = None,
    serve: Annotated[bool, Option("--serve", help="Then serve the pages on it.")] = False,
    port: Port = USUAL_PORT,
) -> int:
    """Generate a week of files in the real formats, and run the evenings on them.

    It makes a new folder, ./settle-demo by default, with a store of its own. Nothing that exists
    is changed, and --store is not used.
    """
    from desk.cli.main import run
    from desk.demo import Demo, as_typed, invite, new_folder

    week = Demo(new_folder(folder), run)
    call.say(f"A generated week of {week.funds} funds. No fund, trade or price in it is real.\n")
    for evening in week.evenings():
        call.say(evening.heading, "green" if "agreed" in evening.heading else "yellow")
        for line in evening.lines:
            call.say(f"    {line}")

    last = ["reconcile", "--date", str(week.days[-1].date), "--store", week.store]
    call.say(f"\nThe last evening in full:\n\n$ {as_typed(last)}")
    run(last)
    call.say(f"\nThe generated files and the store are in {week.folder}. Try next:\n")
    for what, arguments in week.to_try():
        call.say(f"# {what}\n{as_typed(arguments)}")
    if not serve:
        return 0
    people, password = invite(week.store)
    call.say(f"\nSign in as {', '.join(people)}. Their password was made for this demo alone:")
    call.say(f"{password}\n", "green")
    return run(["serve", "--store", week.store, "--port", str(port)])
