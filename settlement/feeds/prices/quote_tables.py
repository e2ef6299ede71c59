"""The DBF quote tables: Shanghai's `show2003`, Shenzhen's `SJSHQ` and Beijing's `NQHQ`.

Each is rewritten all day. Its first record is no security: it gives the date and the session.
"""

from collections.abc import Callable, Mapping
from typing import Any, Final

import polars as pl

from settlement.domain.errors import BadFile
from settlement.feeds.dbf import open_dbf
from settlement.feeds.prices.quotes import AFTER_THE_CLOSE, closing_prices, day_from
from settlement.feeds.registry import Feed, Incoming, Reading, register

_SHOW2003: Final = {
    "S1": "code",
    "S2": "time",
    "S3": "previous_close",
    "S6": "date",
    "S8": "close",
    "S11": "session",
}
_HQ: Final = {
    "HQZQDM": "code",
    "HQZQJC": "date",
    "HQZRSP": "previous_close",
    "HQZJCJ": "close",
    "HQCJSL": "session",
    "HQCJBS": "time",
}
_NO_PRICE: Final = "-.---"


def read_show2003(file: Incoming) -> Reading:
    # A record flagged as deleted is a suspended security, and still has its price.
    control, quotes = _quotes(file, _SHOW2003, deleted=True)
    _require_closed(file, control, "1111111111")
    # Shanghai gives an untraded bond a close. Without one, it is a code for pledging or converting.
    orders = pl.col("code").str.contains("^[01]") & pl.col("close").str.contains(r"^[0.]*$")
    day = day_from(file, control["date"][:8], 1, "S6")
    return closing_prices(file, day, "SH", quotes.filter(~orders))


def read_hq(file: Incoming) -> Reading:
    control, quotes = _quotes(file, _HQ, deleted=False)
    # 1 is the close and 2 after it; a tens digit marks test data.
    _require_closed(file, control, "1", "2")
    # The two exchanges share the layout, and no Shenzhen code starts with one of Beijing's digits.
    market = "BJ" if quotes["code"].str.contains("^[489]").all() else "SZ"
    return closing_prices(file, day_from(file, control["date"], 1, "HQZQJC"), market, quotes)


def _quotes(
    file: Incoming, names: Mapping[str, str], *, deleted: bool
) -> tuple[dict[str, Any], pl.DataFrame]:
    table = file.view(open_dbf)
    assert table is not None
    records = table.read(dict.fromkeys(names, pl.String), deleted=True).rename(dict(names))
    records = records.with_columns(pl.col(pl.String).fill_null("").replace(_NO_PRICE, ""))
    if records.is_empty() or records["code"][0] != "000000":
        raise BadFile(file.path, "lacks its first record, 000000, which gives the date")
    quotes = records[1:]
    return records.row(0, named=True), quotes if deleted else quotes.filter(~pl.col("deleted"))


def _require_closed(file: Incoming, control: Mapping[str, Any], *closed: str) -> None:
    if control["session"].partition(".")[0] not in closed:
        time, session = control["time"], control["session"]
        cause = f"was written at {time}, before the close or as a test (session {session!r})"
        raise BadFile(file.path, cause, advice=AFTER_THE_CLOSE)


def _having(names: Mapping[str, str]) -> Callable[[Incoming], bool]:
    return lambda file: (table := file.view(open_dbf)) is not None and table.has(*names)


register(Feed("show2003", "上交所行情库", _having(_SHOW2003), read_show2003, rank=20))
register(Feed("sjshq", "深交所、北交所行情库", _having(_HQ), read_hq, rank=20))
