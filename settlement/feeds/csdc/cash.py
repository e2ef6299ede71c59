"""The participant's own cash accounts at CSDC: their balances and movements.

These files do not name the participant. The account stands for it, so that a file which has lost
its name still counts once.
"""

from functools import partial
from typing import Final

import polars as pl

from settlement.domain.tables.csdc import CASH_BALANCES, CASH_MOVEMENTS
from settlement.feeds.csdc.cells import ZERO, currency, fields, is_one_of, security, word
from settlement.feeds.csdc.layout import Layout
from settlement.feeds.csdc.shenzhen import account_currency

# Unconfirmed: what an account is for is inferred from how its number begins.
KINDS: Final = {
    "reserve": ("040*", "043*", "B001*", "B201*", "B301*"),
    "gross": ("041*", "B009*"),
    "margin": ("B002*",),
}
CONNECT: Final = ("043*", "B301*")


def _of_account(records: pl.LazyFrame, field: str, market: str) -> pl.LazyFrame:
    return records.with_columns(
        participant=field,
        cash_account=field,
        market=word(is_one_of(field, *CONNECT), f"HK-{market}", market),
        kind=pl.coalesce(
            pl.when(is_one_of(field, *numbers)).then(pl.lit(kind))
            for kind, numbers in KINDS.items()
        ),
        currency=account_currency(field),
    )


def _shanghai_balances(records: pl.LazyFrame) -> pl.LazyFrame:
    return _of_account(records, "ZJZH", "SH").with_columns(
        sent="RQ",
        balance="ZJYE",
        minimum="ZDBF",
        overdraft=pl.col("TZJE").abs(),
        frozen="DJJE",
        withdrawable="KHKZJ",
        currency=currency("BZ"),
    )


Layout(
    "zjye",
    "上海资金余额",
    CASH_BALANCES,
    marks="ZJZH ZHLB ZDBF",
    needs="ZJYE",
    fields=fields(text="ZJZH BZ", dates="RQ", amounts="ZJYE ZDBF TZJE DJJE KHKZJ"),
    filled="ZJZH ZJYE",
    shape=_shanghai_balances,
).register()


def _shenzhen_balances(records: pl.LazyFrame) -> pl.LazyFrame:
    return _of_account(records, "ZJZH", "SZ").with_columns(
        sent="FSRQ",
        balance="DQYE",
        minimum="ZDBF",
        overdraft=pl.max_horizontal(-pl.col("DQYE"), ZERO),
        withdrawable="KTZJ",
    )


Layout(
    "sjsye",
    "深圳资金余额",
    CASH_BALANCES,
    prefix="YE",
    marks="ZJZH ZDBF",
    needs="DQYE",
    fields=fields(text="ZJZH", dates="FSRQ", amounts="DQYE ZDBF KTZJ"),
    filled="ZJZH DQYE",
    shape=_shenzhen_balances,
).register()


def _shanghai_movements(records: pl.LazyFrame) -> pl.LazyFrame:
    return _of_account(records, "ZJZH", "SH").with_columns(
        sent="FSRQ", code="ZWLB", reference="PZBH", amount="FSJE", balance="BCYE", memo="ZY"
    )


Layout(
    "zjbd",
    "上海资金变动",
    CASH_MOVEMENTS,
    marks="ZJZH ZWLB SXH",
    needs="FSJE",
    fields=fields(text="ZJZH ZWLB PZBH ZY", dates="FSRQ", amounts="FSJE BCYE"),
    filled="ZJZH FSJE",
    shape=_shanghai_movements,
).register()


def _movements(
    records: pl.LazyFrame, market: str, account: str, code: str, reference: str
) -> pl.LazyFrame:
    return _of_account(records, account, market).with_columns(
        sent="JZRQ",
        code=code,
        reference=reference,
        security=security("ZQDM", market),
        amount="FSJE",
        memo="BZSM",
    )


Layout(
    "sjszj",
    "深圳资金变动",
    CASH_MOVEMENTS,
    prefix="ZJ",
    marks="ZJZH YWLB",
    needs="FSJE",
    fields=fields(text="ZJZH YWLB LSH ZQDM BZSM", dates="JZRQ", amounts="FSJE"),
    filled="ZJZH FSJE",
    shape=partial(_movements, market="SZ", account="ZJZH", code="YWLB", reference="LSH"),
).register()

Layout(
    "bjszj",
    "北京资金变动",
    CASH_MOVEMENTS,
    prefix="ZJ",
    marks="MXZH YTDH",
    needs="FSJE",
    fields=fields(text="MXZH YTDH PZHM ZQDM BZSM", dates="JZRQ", amounts="FSJE"),
    filled="MXZH FSJE",
    shape=partial(_movements, market="BJ", account="MXZH", code="YTDH", reference="PZHM"),
).register()
