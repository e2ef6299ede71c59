"""Listening on a port."""

import ipaddress
import socket
import ssl
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import uvicorn

from desk.desk import Desk
from desk.web.app import create_app
from desk.web.site import Options, Site
from settlement.domain.errors import Refused

STOP_SECONDS = 20


def serve(
    desk: Desk,
    host: str,
    port: int,
    options: Options,
    tls: tuple[Path, Path] | None,
    announce: Callable[[str, list[str]], None],
) -> None:
    """Until it is interrupted. `announce` gets the address, and any warnings, once it listens."""
    with _listening(host, port) as listener, closing(Site(desk, options)) as site:
        config = uvicorn.Config(
            create_app(site),
            log_level="warning",
            access_log=False,
            server_header=False,
            ws="none",
            lifespan="off",
            timeout_graceful_shutdown=STOP_SECONDS,
            ssl_certfile=tls[0] if tls else None,
            ssl_keyfile=tls[1] if tls else None,
        )
        try:
            config.load()
        except (OSError, ssl.SSLError) as error:
            raise Refused(f"The certificate or its key cannot be used: {error}") from None
        address, port = listener.getsockname()[:2]
        warnings = []
        if not (tls or ipaddress.ip_address(address).is_loopback):
            warnings.append(
                "Passwords will cross the network in the clear. Give --certificate and --key, "
                "or put a TLS proxy in front."
            )
        if not site.vault.run("SELECT 1 FROM people WHERE disabled = 0"):
            warnings.append("Nobody can sign in yet: `settle user add NAME --role administrator`.")
        named = f"[{address}]" if ":" in address else address
        announce(f"{'https' if tls else 'http'}://{named}:{port}", warnings)
        uvicorn.Server(config).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=256)
    except OSError as error:
        cause = error.strerror or error
        raise Refused(f"Cannot listen on {host}:{port}: {cause}. Try another --port.") from None
    # Otherwise a reply's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
