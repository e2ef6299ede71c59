"""Telling another system the evening's verdict. It gets counts, and no fund's figures."""

import json
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Final
from urllib.parse import SplitResult, urlsplit

from desk.evening import Evening
from desk.output.cells import Language
from desk.output.evening_text import verdict_line
from settlement.domain.errors import Refused

TIMEOUT: Final = 10
"""Seconds."""


def checked(url: str) -> SplitResult:
    """A webhook's URL is often its secret, so no message repeats it."""
    try:
        parts = urlsplit(url)
        is_plain = url.isascii() and url.isprintable() and " " not in url
        if is_plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts
    except ValueError:
        pass
    raise Refused("The webhook must be an http:// or https:// URL.")


def tell(url: str, evening: Evening, language: Language = "en") -> str | None:
    """Returns what went wrong, if anything did. A redirect is not followed."""
    parts = checked(url)
    short = evening.shortfalls["shortfall"]
    message = {
        "date": str(evening.date),
        "verdict": evening.verdict,
        "text": verdict_line(evening, language),
        "funds": evening.fund_counts,
        "breaks": evening.break_counts,
        "funding": {"short": short.count(), "unknown": short.null_count()},
        "position": evening.position,
    }
    connect = HTTPSConnection if parts.scheme == "https" else HTTPConnection
    connection = connect(parts.hostname or "", parts.port, timeout=TIMEOUT)
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    try:
        connection.request("POST", path, json.dumps(message), {"Content-Type": "application/json"})
        status = connection.getresponse().status
    except (OSError, HTTPException, UnicodeError) as error:
        return f"The webhook at {parts.hostname} was not told: {str(error) or 'it hung up'}."
    finally:
        connection.close()
    return None if 200 <= status < 300 else f"The webhook at {parts.hostname} answered {status}."
