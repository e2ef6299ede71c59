"""How securities and markets are named."""

import re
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
