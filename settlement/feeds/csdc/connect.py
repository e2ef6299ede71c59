"""Stock Connect through Shanghai and Shenzhen: traded in Hong Kong dollars, settled in yuan."""

from functools import partial
from typing import Final

import polars as pl

from settlement.domain.money import YUAN
from settlement.domain.tables.csdc import CLEARING, HOLDINGS, MOVEMENTS, SUMMARY
from settlement.feeds.csdc import shanghai, shenzhen
from settlement.feeds.csdc.cells import (
    ZERO,
    either,
    fields,
    is_one_of,
    security,
    side_by_letter,
    side_by_sign,
    total,
    unless,
)
from settlement.feeds.csdc.layout import Batches, Layout

FEES: Final = "YHS JYZF JYF SYF JSF QTJE"
UNEVEN: Final = {
    "uneven": "the net in Hong Kong dollars is not the amount plus the fees. "
    "The net in yuan is what settles"
}


def _is_no_holding(code: str) -> pl.Expr:
    return pl.col("QYLB").is_not_null() | pl.col(code).is_null()


def _business(
    records: pl.LazyFrame, code: str, change: str, foreign_net: str, net: str
) -> pl.LazyFrame:
    """What the three layouts share, given `stage`, `amount` and `fees`."""
    foreign, is_memo = total(foreign_net), pl.col("stage") == "memo"
    in_yuan_only = (foreign == ZERO) & (total(net) != ZERO)
    return records.with_columns(
        cleared_on="QSRQ",
        code=code,
        account="ZQZH",
        other_security=security("ZQDM2", "HK"),
        is_bond=pl.lit(False),
        entitlement="QYLB",
        settle_date=pl.coalesce("JSRQ", "QSRQ"),
        other_date="QTRQ",
        quantity=unless(_is_no_holding("security") | is_memo, total(change)),
        traded=total(change).abs(),
        clean_price="price",
        stamp_duty=total("YHS"),
        net=total(net),
        currency=pl.lit(YUAN),
        foreign_net=pl.when(~in_yuan_only).then(foreign),
        uneven=~in_yuan_only & ~is_memo & (foreign != pl.col("amount") + pl.col("fees")),
    )


def _shanghai_clearing(records: pl.LazyFrame) -> pl.LazyFrame:
    moved = (total("YSFJE") != ZERO) | (total("SL") != ZERO)
    own = records.with_columns(
        participant="JSHY",
        market=pl.lit("HK-SH"),
        stage=shanghai.stage(),
        mode=shanghai.mode(),
        settled=pl.when(shanghai.stage() == "result").then(~shanghai.objected() | moved),
        transfer=pl.when(pl.col("QYLB").is_null()).then("BDLX"),
        security=security("ZQDM1", "HK"),
        trade_id=pl.coalesce("CJBH", "QSLSH"),
        trade_date=pl.coalesce("JYRQ", "QSRQ"),
        side=side_by_letter("MMBZ"),
        price="JG1",
        amount=total("WBJE"),
        fees=total(FEES),
        exchange_rate="WBHL",
    )
    return _business(own, "YWLX", "SL", "WBYSF", "YSFJE")


Layout(
    "hk_jsmx",
    "沪港通结算明细",
    CLEARING,
    marks="JLLX YWLX WBYSF",
    needs="JSFS QSRQ JSRQ ZQZH ZQDM1 QYLB SL WBJE YSFJE",
    fields=fields(
        text="JLLX JSFS YWLX BDLX QSLSH CJBH JSHY ZQZH ZQDM1 ZQDM2 QYLB MMBZ JGDM",
        dates="JYRQ QSRQ JSRQ QTRQ",
        amounts=f"SL WBJE {FEES} WBYSF YSFJE",
        prices="JG1 WBHL",
    ),
    filled={"YSFJE": total("WBJE") != ZERO, "JSRQ": total("YSFJE") != ZERO},
    shape=_shanghai_clearing,
    doubts=UNEVEN,
).register()


def _shenzhen_clearing(records: pl.LazyFrame) -> pl.LazyFrame:
    own = records.with_columns(
        participant="JSZH",
        sent="FSRQ",
        market=pl.lit("HK-SZ"),
        stage=shenzhen.stage(),
        mode=shenzhen.mode(),
        security=security("ZQDM1", "HK"),
        trade_id=pl.coalesce("CJBH", "QSLSH"),
        trade_date=pl.coalesce("JYRQ", "QSRQ"),
        side=side_by_sign(total("QSSL")),
        price="CJJG",
        amount=total("WBJE"),
        fees=total(FEES),
        exchange_rate="HL",
    )
    return _business(own, "YWLB", "QSSL", "WBYSF", "YSFJE")


def _batch(rows: pl.DataFrame) -> str:
    return "1" if rows.select(is_one_of("code", "JY*").any()).item() else "2"


Layout(
    "szhk_sjsmx",
    "深港通清算明细",
    CLEARING,
    marks="YWLB ZQDM1 WBYSF",
    needs="JSFS QSRQ JSRQ ZQZH QSSL WBJE YSFJE",
    fields=fields(
        text="JSFS YWLB QSLSH CJBH JSZH ZQZH ZQDM1 ZQDM2 QYLB",
        dates="JYRQ QSRQ JSRQ QTRQ FSRQ",
        amounts=f"QSSL WBJE {FEES} WBYSF YSFJE",
        prices="CJJG HL",
    ),
    filled={"YSFJE": total("WBJE") != ZERO, "JSRQ": total("YSFJE") != ZERO},
    shape=_shenzhen_clearing,
    doubts=UNEVEN,
    batches=Batches(("1", "2"), "1", _batch),
).register()


def _shenzhen_results(records: pl.LazyFrame) -> pl.LazyFrame:
    stage = shenzhen.result_stage(repeated=is_one_of("YWLB", "JY*", "TGZH"))
    own = records.with_columns(
        participant="JSZH",
        sent="FSRQ",
        market=pl.lit("HK-SZ"),
        stage=stage,
        mode=shenzhen.mode(),
        settled=pl.when(stage == "result").then(~shenzhen.failed()),
        security=security("ZQDM", "HK"),
        trade_id="YWLSH",
        trade_date=pl.coalesce("WTRQ", "QSRQ"),
        change=pl.when(shenzhen.failed()).then(total("QSSL")).otherwise(total("JSSL")),
        price=either(pl.col("QSJG"), pl.col("CJJG")),
        amount=total("QSJE"),
        fees=total(f"{FEES} QSYJ QTFY"),
        exchange_rate="HL",
    )
    return _business(own, "YWLB", "change", "WBJE", "SFJE")


Layout(
    "szhk_sjsjg",
    "深港通明细结果",
    CLEARING,
    marks="YWLB JSSL JYZF",
    needs="SJLX JSFS JSBZ JSRQ ZQZH ZQDM QYLB SFJE",
    fields=fields(
        text="SJLX JSFS YWLB YWLSH JSZH ZQZH ZQDM ZQDM2 QYLB JSBZ",
        dates="WTRQ QSRQ JSRQ QTRQ FSRQ",
        amounts=f"QSSL JSSL QSJE {FEES} QSYJ QTFY WBJE SFJE",
        prices="CJJG QSJG HL",
    ),
    filled={"SFJE": total("QSJE") != ZERO},
    shape=_shenzhen_results,
    doubts=UNEVEN,
).register()


def _position(records: pl.LazyFrame, market: str, sent: str, figures: str) -> pl.LazyFrame:
    """By trade date, a holding is what is held plus what has not yet settled."""
    return records.with_columns(
        participant="QSBH",
        sent=sent,
        market=pl.lit(market),
        account="ZQZH",
        security=security("ZQDM", "HK"),
        entitlement="QYLB",
        quantity=unless(_is_no_holding("ZQDM"), total(figures)),
    )


def _holdings(market: str, sent: str, records: pl.LazyFrame) -> pl.LazyFrame:
    return _position(records, market, sent, "CYYE WJSYE").with_columns(
        frozen=unless(_is_no_holding("ZQDM"), total("DJYE")),
        unsettled=unless(_is_no_holding("ZQDM"), total("WJSYE")),
    )


def _register_holdings(kind: str, label: str, market: str, mark: str, sent: str) -> None:
    Layout(
        kind,
        label,
        HOLDINGS,
        marks=f"ZQZH CYYE {mark}",
        needs="ZQDM QYLB WJSYE",
        fields=fields(text="QSBH ZQZH ZQDM QYLB", dates=sent, amounts="CYYE WJSYE DJYE"),
        filled={"ZQZH": pl.lit(True), "ZQDM": pl.lit(True), "CYYE": pl.col("WJSYE").is_null()},
        shape=partial(_holdings, market, sent),
    ).register()


_register_holdings("hk_zqye", "沪港通证券余额", "HK-SH", mark="QSBH", sent="JZRQ")
_register_holdings("szhk_sjsdz", "深港通证券对账", "HK-SZ", mark="GFXZ", sent="FSRQ")


def _movements(records: pl.LazyFrame) -> pl.LazyFrame:
    return _position(records, "HK-SH", "FSRQ", "CYBD WJSBD").with_columns(code="BDLX")


Layout(
    "hk_zqbd",
    "沪港通证券变动",
    MOVEMENTS,
    marks="ZQZH CYBD",
    needs="ZQDM QYLB WJSBD BDLX",
    fields=fields(text="QSBH ZQZH ZQDM QYLB BDLX", dates="FSRQ", amounts="CYBD WJSBD"),
    filled="ZQZH ZQDM",
    shape=_movements,
).register()


def _summary(records: pl.LazyFrame) -> pl.LazyFrame:
    return shenzhen.summary(records).with_columns(
        market=pl.lit("HK-SZ"), net="YSF", currency=pl.lit(YUAN)
    )


Layout(
    "szhk_sjsqs",
    "深港通资金清算汇总",
    SUMMARY,
    marks="YWLB WBSJE WBBJE",
    needs="JSFS QSRQ JSRQ YSF",
    fields=fields(text="JSZH YWLB JSFS", dates="QSRQ JSRQ FSRQ", amounts="YSF"),
    filled="YSF",
    shape=_summary,
    batches=Batches(("1", "2"), "1", _batch),
).register()
