"""How securities and markets are named, and when two names are one."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Final, Literal, get_args

Market = Literal["SH", "SZ", "BJ", "HK-SH", "HK-SZ", "IB"]
MARKETS: Final[tuple[str, ...]] = get_args(Market)
CONNECT_MARKETS: Final = ("HK-SH", "HK-SZ")

SECURITY: Final = r"^(?:[0-9]{6}\.(?:SH|SZ|BJ|OF)|[0-9]{5}\.HK|[0-9A-Z]{5,12}\.IB)$"

UNASSIGNED: Final = "unassigned"
"""The fund of a row whose account no fund's terms name."""
CUSTODIAN: Final = "custodian"
"""The fund of the custodian's own rows and breaks."""


def is_security(account: str) -> bool:
    return re.match(SECURITY, account) is not None


def same_name(one: str | None, other: str | None) -> bool:
    """Spacing, case and the width of brackets make no other person or firm."""
    folded = [
        "".join(unicodedata.normalize("NFKC", name or "").casefold().split())
        for name in (one, other)
    ]
    return folded[0] == folded[1] != ""


def one_of(word: object, what: str, known: Sequence[str]) -> str:
    if isinstance(word, str) and word in known:
        return word
    raise ValueError(not_known(word, what, known))


def not_known(word: object, what: str, known: Sequence[str]) -> str:
    close = get_close_matches(str(word), known, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"they are {', '.join(known)}"
    return f"{word!r} is not a known {what} ({hint})"
