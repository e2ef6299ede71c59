"""The kinds of cell that a column can be declared with."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Final

import polars as pl

from settlement.domain import clock, money, names
from settlement.feeds.tabular import codes, dates
from settlement.feeds.tabular.cell import INVISIBLE, Cell, folded, unwrapped_all
from settlement.feeds.tabular.numbers import number


def choice(words: Mapping[str, str] | None = None, /, **more: str) -> Cell:
    """One of a few values, each with its other spellings: `choice(buy="买 买入")`."""
    spellings = {**(words or {}), **more}
    meanings = {folded(w): value for value, others in spellings.items() for w in others.split()}
    meanings |= {folded(value): value for value in spellings}

    def parse(text: str) -> str:
        if (word := folded(codes.parse_id(text))) not in meanings:
            raise ValueError(f"is not one of {', '.join(spellings)}")
        return meanings[word]

    return Cell(pl.String, parse, (lambda text: pl.when(text.is_in(list(spellings))).then(text),))


def _as_it_is(pattern: str) -> tuple[Callable[[pl.Expr], pl.Expr]]:
    return (lambda text: pl.when(text.str.contains(pattern)).then(text),)


def _plain_text(text: pl.Expr) -> pl.Expr:
    text = text.str.strip_chars(INVISIBLE)
    return pl.when((text != "") & ~text.str.starts_with('="')).then(text.str.normalize("NFC"))


def _plain_id(text: pl.Expr) -> pl.Expr:
    return pl.when(text.str.contains(r"^[A-Za-z_-]{0,32}[0-9][A-Za-z0-9_-]{0,63}$")).then(text)


def _wrapped_id(text: pl.Expr) -> pl.Expr:
    return _plain_id(unwrapped_all(text).str.strip_prefix("'"))


_YES_OR_NO = choice(yes="true t y 1 是 开 开市 open", no="false f n 0 否 休 休市 closed")

TEXT: Final = Cell(pl.String, str, (_plain_text,), verbatim=True)
ID: Final = Cell(pl.String, codes.parse_id, (_plain_id, _wrapped_id))
FUND: Final = Cell(pl.String, codes.parse_fund, _as_it_is("^[0-9]{6}$"), known=codes.known_funds)
BANK_ACCOUNT: Final = Cell(pl.String, codes.parse_bank_account, known=codes.known_bank_accounts)
SECURITY: Final = Cell(pl.String, codes.parse_security, _as_it_is(names.SECURITY))
ACCOUNT: Final = Cell(pl.String, codes.parse_account, _as_it_is(names.SECURITY))

DATE: Final = Cell(pl.Date, dates.parse_date)
MONTH: Final = Cell(pl.Date, dates.parse_month)
"""As its first day."""
MOMENT: Final = Cell(clock.MOMENT, dates.parse_moment)
TIME: Final = Cell(pl.Time, dates.parse_time)

AMOUNT: Final = number(money.AMOUNT, doubtful=True)
"""Money and quantities."""
FIGURE: Final = number(money.FIGURE)
PRICE: Final = number(money.PRICE)


def in_percent(cell: Cell) -> Cell:
    """1.85 or 1.85%."""
    return replace(cell, parse=lambda text: cell.parse(text.removesuffix("%")))


BOOLEAN: Final = Cell(pl.Boolean, lambda text: _YES_OR_NO.parse(text) == "yes")
SIDE: Final = choice(buy="b 买 买入 证券买入", sell="s 卖 卖出 证券卖出")
MARKET: Final = choice(
    {
        "SH": "上海 沪 沪市 沪A 上海A股 上海A 上交所 上海证券交易所 SSE",
        "SZ": "深圳 深 深市 深A 深圳A股 深圳A 深交所 深圳证券交易所 SZSE",
        "BJ": "北京 京 京A 北京A股 北交所 北京证券交易所 BSE",
        "HK-SH": "沪港通 沪HK 港股通(沪)",
        "HK-SZ": "深港通 深HK 港股通(深)",
        "IB": "银行间 银行间市场",
    }
)
CURRENCY: Final = choice(
    CNY="人民币 人民币元 RMB 156",
    HKD="港币 港元 344",
    USD="美元 840",
    EUR="欧元",
    GBP="英镑",
    JPY="日元",
)
