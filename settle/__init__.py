"""The public Python API. The names in `__all__` are kept from release to release; no others are.

>>> import settle
>>> with settle.open("settle.db") as desk:
...     owed = desk.report("obligations", "2026-03-02", as_of="close").rows
"""

from settle._session import Closed, Ingested, Result, Session, Verified, open
from settlement.domain.errors import Refused

__all__ = ["Closed", "Ingested", "Refused", "Result", "Session", "Verified", "open"]
