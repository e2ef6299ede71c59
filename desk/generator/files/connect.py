"""CSDC's Stock Connect files, from Shanghai and from Shenzhen."""

from typing import Final

import polars as pl

from desk.generator.books import HOLDING
from desk.generator.files import shanghai, shenzhen
from desk.generator.files.dbf import Values, as_day
from desk.generator.today import FEES, Today
from desk.generator.units import decimal, stacked, totals
from desk.generator.world import securities_account

_FEE_FIELDS: Final = dict(zip(["YHS", "JYF", "JSF", "JYZF"], FEES, strict=True))
_POSITION: Final[Values] = {
    "SCDM": "05",
    "ZQDM": shanghai.CODE,
    "CYYE": pl.col("quantity") - pl.col("unsettled"),
    "WJSYE": pl.col("unsettled"),
}


def write_through_shanghai(today: Today) -> None:
    rows = today.cleared.filter(market="HK-SH")
    shanghai.write(today, "hk_jsmxjs001", "hk_jsmx", rows, _through_shanghai(today))
    held: Values = {
        **_POSITION,
        "QSBH": shanghai.PARTICIPANT,
        "ZQZH": securities_account("SH"),
        "ZQLB": "PT",
        "JZRQ": today.date,
    }
    shanghai.write(today, "hk_zqyejs001", "hk_zqye", _positions(today, "HK-SH"), held)


def write_through_shenzhen(today: Today) -> None:
    rows, values = today.cleared.filter(market="HK-SZ"), _through_shenzhen(today)
    for batch, business, code in (("1", "trade", "JY00"), ("2", "portfolio_fee", "TGZH")):
        own = rows.filter(business=business)
        shenzhen.write(today, f"SZHK_SJSMX{batch}", "szhk_sjsmx", own, {**values, "YWLB": code})
    dividends: Values = {
        **{name: values[name] for name in ["SCDM", "JSZH", "ZQZH", "HL", "QSRQ", "JSRQ", "FSRQ"]},
        "SJLX": "01",
        "YWLB": "QPPX",
        "ZQDM": shanghai.CODE,
        "YWLSH": pl.col("trade_id"),
        **dict.fromkeys(["QSJE", "WBJE"], decimal("amount")),
        "SFJE": decimal("net"),
        "JSBZ": "Y",
    }
    shenzhen.write(today, "SZHK_SJSJG", "szhk_sjsjg", rows.filter(business="dividend"), dividends)
    held: Values = {**_POSITION, "ZQZH": values["ZQZH"], "GFXZ": "00", "FSRQ": today.date}
    shenzhen.write(today, "SZHK_SJSDZ", "szhk_sjsdz", _positions(today, "HK-SZ"), held)


def _positions(today: Today, market: str) -> pl.DataFrame:
    moving = stacked([today.books.undelivered.filter(market=market)], HOLDING)
    moving = totals(moving, "fund", "security", of="quantity").rename({"quantity": "unsettled"})
    both = today.held_in(market).join(moving, on=["fund", "security"], how="full", coalesce=True)
    return both.with_columns(pl.col("quantity", "unsettled").fill_null(0)).sort("fund", "security")


def _trade(today: Today) -> Values:
    return {
        "SCDM": "05",
        "CJBH": pl.col("trade_id"),
        "JYRQ": today.date,
        "QSRQ": today.date,
        "JSRQ": as_day("settle_date"),
        "ZQDM1": shanghai.CODE,
        "CJSL": pl.col("quantity"),
        "WBJE": decimal("amount"),
        **{field: decimal(-pl.col(fee)) for field, fee in _FEE_FIELDS.items()},
        "WBYSF": decimal("foreign_net"),
        "YSFJE": decimal("net"),
    }


def _through_shanghai(today: Today) -> Values:
    return {
        **_trade(today),
        **dict.fromkeys(["JLGS", "YWLX", "QSBZ"], "H01"),
        **dict.fromkeys(["JLLX", "JYFS", "JSFS"], "001"),
        "BDLX": "00A",
        "QTRQ": "0",
        "JSHY": shanghai.PARTICIPANT,
        "ZQZH": securities_account("SH"),
        "ZQLB": "PT",
        "MMBZ": shanghai.SIDE,
        "SL": pl.col("quantity"),
        "ZJZH": "043000000000000001",
        "BZ": "HKD",
        "JG1": decimal("price", 4),
        "WBHL": decimal("exchange_rate", 4),
        "JGDM": "0000",
    }


def _through_shenzhen(today: Today) -> Values:
    return {
        **_trade(today),
        "JYFS": "01",
        "JSFS": "A",
        "JSZH": shenzhen.PARTICIPANT,
        "ZQZH": securities_account("SZ"),
        "CJJG": decimal("price", 4),
        "QSSL": pl.col("quantity"),
        "ZJZH": "B301000001",
        "QSBZ": "HKD",
        "HL": decimal("exchange_rate", 4),
        "FSRQ": today.date,
    }
