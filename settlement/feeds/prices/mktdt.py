"""Shanghai's `mktdt00.txt`. It is rewritten all day, so only the last one will do."""

import re
from typing import Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.feeds.messages import opening_text, text_of
from settlement.feeds.prices.quotes import (
    AFTER_THE_CLOSE,
    closing_prices,
    day_from,
    piped,
    refuse_first,
)
from settlement.feeds.registry import Feed, Incoming, Reading, register

_INDICES: Final = "MD001"
_SECURITIES: Final = ["MD002", "MD003", "MD004"]


def recognises(file: Incoming) -> bool:
    # Options and Hong Kong shares come under the same header, in other streams.
    opening = opening_text(file).lstrip()
    ours = re.search(r"^MD00[1-4] *\|", opening, re.M) or "mktdt00" in file.name.lower()
    return opening.startswith("HEADER") and "|" in opening and bool(ours)


def read(file: Incoming) -> Reading:
    text = text_of(file)
    lines = piped(text, stream=0, code=1, volume=3, previous_close=5, close=10)
    header = piped(text.lstrip().partition("\n")[0], count=3, time=6, session=8).row(0, named=True)
    if lines["stream"][-1] != "TRAILER":
        raise BadFile(file.path, "is cut short: it has no TRAILER", advice=AFTER_THE_CLOSE)
    if not header["session"].startswith("E"):
        cause = f"was written at {header['time']}, before the close (session {header['session']})"
        raise BadFile(file.path, cause, advice=AFTER_THE_CLOSE)
    records = lines[1:-1]
    if header["count"].lstrip("0") != str(records.height).lstrip("0"):
        cause = f"has {records.height} records where its header says {header['count']}"
        raise BadFile(file.path, cause, advice=AFTER_THE_CLOSE)
    day = day_from(file, header["time"][:8], 1, "time")
    return closing_prices(file, day, "SH", _quotes(file, records))


def _quotes(file: Incoming, records: pl.DataFrame) -> pl.DataFrame:
    quotes = records.filter(pl.col("stream") != _INDICES)
    refuse_first(file, quotes, ~pl.col("stream").is_in(_SECURITIES), "stream", "is not known")
    # A separator lost or gained in the name would make another field the close.
    shifted = ~pl.col("volume").str.contains("^[0-9]+$")
    uneven = pl.col("fields") != pl.col("fields").max().over("stream")
    cause = "has too few or too many fields"
    refuse_first(file, quotes, shifted | uneven | (pl.col("fields") < 11), "code", cause)
    return quotes


register(Feed("mktdt00", "上交所收盘行情", recognises, read, rank=20))
