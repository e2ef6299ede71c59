from desk.cli.app import command
from desk.cli.call import Call


@command()
def version(call: Call) -> None:
    """Print the engine's version."""
    from desk.engine import engine_version

    call.say(f"settle {engine_version()}")
