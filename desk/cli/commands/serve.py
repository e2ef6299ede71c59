import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from desk.cli.app import USUAL_PORT, Port, command
from desk.cli.call import Call
from settlement.domain.errors import Refused


@command()
def serve(
    call: Call,
    port: Port = USUAL_PORT,
    host: Annotated[str, Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    certificate: Annotated[Path | None, Option(metavar="FILE", help="For HTTPS, as PEM.")] = None,
    key: Annotated[Path | None, Option(metavar="FILE", help="The certificate's key.")] = None,
    max_upload: Annotated[int, Option(min=1, metavar="MB", help="The largest upload.")] = 2048,
    create: Annotated[bool, Option("--create", help="Begin the store if there is none.")] = False,
) -> None:
    """Serve the pages and the API. `settle user add` lets a person in."""
    from desk.web import server
    from desk.web.site import Options

    if (certificate is None) != (key is None):
        raise Refused("Give --certificate and --key together.")

    def announce(address: str, warnings: list[str]) -> None:
        call.warn(*warnings)
        call.say(f"Serving on {address}  (Ctrl-C stops it)", "green")

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a container stops as Ctrl-C does
    tls = (certificate, key) if certificate and key else None
    with call.desk(create=create) as desk, suppress(KeyboardInterrupt):
        server.serve(desk, host, port, Options(max_upload * 2**20), tls, announce)
