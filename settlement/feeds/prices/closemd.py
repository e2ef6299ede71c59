"""Shenzhen's `cashsecurityclosemd_YYYYMMDD.xml`. No real file was to hand."""

import re
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.domain.frames import Columns, frame
from settlement.feeds.csdc.names import Name
from settlement.feeds.prices.quotes import closing_prices
from settlement.feeds.registry import Feed, Incoming, Reading, register
from settlement.feeds.xml_files import opening_xml, read_xml, text_at

_KIND: Final = "cashsecurityclosemd"
_TAGS: Final = {"code": "SecurityID", "previous_close": "PrevClosePx", "close": "ClosePx"}
_QUOTES: Final[Columns] = {"row": pl.Int64, **dict.fromkeys(_TAGS, pl.String)}
_CASH_SECURITY: Final = re.compile(r"SecurityID>\s*(?!39)[0-9]{6}\s*<")


def recognises(file: Incoming) -> bool:
    # The exchange's list of securities has a PrevClosePx too, and options have longer codes.
    opening = opening_xml(file)
    by_content = re.search("[<:]ClosePx", opening) and _CASH_SECURITY.search(opening)
    return bool(opening and (by_content or file.name.lower().startswith(_KIND)))


def read(file: Incoming) -> Reading:
    day = Name.of(file.path, _KIND).dated or file.day
    if day is None:
        raise BadFile(file.path, "has no date in its name or folder", advice="Give it with --date.")
    securities = [each for each in read_xml(file).iter() if each.find("SecurityID") is not None]
    if not any(each.find("ClosePx") is not None for each in securities):
        raise BadFile(file.path, "has no ClosePx, so the layout is not the one known")
    quotes = (
        {"row": row, **{name: text_at(security, tag) for name, tag in _TAGS.items()}}
        for row, security in enumerate(securities, 1)
    )
    return closing_prices(file, day, "SZ", frame(quotes, _QUOTES))


register(Feed(_KIND, "深交所收盘行情", recognises, read, rank=20))
