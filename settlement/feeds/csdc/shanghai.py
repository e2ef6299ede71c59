"""Shanghai's clearing, holdings, movements and summary."""

from typing import Final

import polars as pl

from settlement.domain.tables.csdc import CLEARING, HOLDINGS, MOVEMENTS, SUMMARY
from settlement.feeds.csdc.cells import (
    ZERO,
    currency,
    either,
    fields,
    in_units,
    is_one_of,
    security,
    side_by_letter,
    side_by_sign,
    total,
    unless,
    word,
)
from settlement.feeds.csdc.layout import Batches, Layout

FEES: Final = "YHS JSF GHF ZGF SXF QTJE1 QTJE2 QTJE3"
REPO: Final = ("023", "024")
PLEDGES: Final = ("025", "613", "614", "615", "616", "617", "618", "619")
NOT_SECURITIES: Final = ("888880", "204*", "799*")
"""Standard bonds, repo, and the codes of services such as voting."""


def stage() -> pl.Expr:
    """A record type that we do not know moves its cash and securities as the row says."""
    return (
        pl.when(is_one_of("JLLX", "002"))
        .then(pl.lit("notice"))
        .when(is_one_of("JLLX", "003"))
        .then(pl.lit("result"))
        .otherwise(word(is_one_of("JLLX", "990"), "memo", "cleared"))
    )


def mode() -> pl.Expr:
    return word(is_one_of("JSFS", "002"), "gross", "net")


def objected() -> pl.Expr:
    """CSDC has something to say about the row, which need not mean that nothing moved."""
    return pl.col("JGDM").fill_null("0000") != "0000"


def units(field: str) -> pl.Expr:
    return in_units(total(field), is_one_of("ZQLB", "GZ"))


def _is_no_holding(code: str) -> pl.Expr:
    return pl.col("QYLB").is_not_null() | pl.col(code).is_null() | is_one_of(code, *NOT_SECURITIES)


def _holding_stays() -> pl.Expr:
    return _is_no_holding("ZQDM1") | is_one_of("YWLX", *REPO, *PLEDGES)


def _clearing(records: pl.LazyFrame) -> pl.LazyFrame:
    amount, fees, paid = pl.col("amount"), pl.col("fees"), total("SJSF")
    is_repo, failed = pl.col("is_repo"), pl.col("failed")
    is_result = pl.col("stage") == "result"
    moved = (paid != ZERO) | ((total("SL") != ZERO) & (amount == ZERO))
    due = pl.when(is_one_of("MMBZ", "S")).then(-total("CJSL").abs()).otherwise(total("CJSL"))
    change = pl.when(failed).then(either(total("SL"), due)).otherwise(total("SL"))
    size = either(total("CJSL"), total("SL")).abs()
    return (
        records.with_columns(
            stage=stage(),
            amount=total("QSJE"),
            fees=total(FEES),
            is_repo=is_one_of("YWLX", *REPO) | is_one_of("ZQDM1", "204*"),
        )
        .with_columns(
            failed=is_result & objected() & ~moved,
            is_bond=is_one_of("ZQLB", "GZ") & ~is_repo,
        )
        .with_columns(
            participant="JSHY",
            cleared_on="QSRQ",
            market=pl.lit("SH"),
            mode=mode(),
            settled=pl.when(is_result).then(~failed),
            code="YWLX",
            # An entitlement's row moves no holding, so it cannot stand for a movement that does.
            transfer=pl.when(pl.col("QYLB").is_null()).then("GHLX"),
            account="ZQZH",
            security=security("ZQDM1", "SH"),
            other_security=security("ZQDM2", "SH"),
            entitlement="QYLB",
            trade_id=pl.coalesce(pl.when(pl.col("CJBH") != "0").then("CJBH"), "SQBH", "JSBH"),
            trade_date=pl.coalesce("JYRQ", "QSRQ"),
            settle_date=pl.coalesce("JSRQ", "QSRQ"),
            other_date="QTRQ",
            side=side_by_letter("MMBZ").fill_null(
                side_by_sign(unless(pl.col("QYLB").is_not_null(), total("SL")))
            ),
            quantity=unless(
                _holding_stays() | (pl.col("stage") == "memo"), in_units(change, pl.col("is_bond"))
            ),
            traded=in_units(size, pl.col("is_bond")),
            price="JG1",
            clean_price="JG2",
            stamp_duty=total("YHS"),
            net=pl.when(failed).then(amount + fees).otherwise(paid),
            currency=currency("BZ"),
            uneven=~failed & (paid != amount + fees),
            moved_anyway=is_result & objected() & moved,
        )
    )


def _batch(rows: pl.DataFrame) -> str:
    stages = set(rows["stage"].unique())
    return "02" if "cleared" in stages else "03" if "result" in stages else "01"


Layout(
    "jsmx",
    "上海结算明细",
    CLEARING,
    marks="JLLX YWLX GHLX ZQDM1",
    needs="JSFS QSRQ JSRQ ZQZH ZQLB QYLB SL QSJE SJSF",
    fields=fields(
        text="JLLX JSFS YWLX GHLX JSBH CJBH SQBH JSHY ZQZH ZQDM1 ZQDM2 ZQLB QYLB MMBZ BZ JGDM",
        dates="JYRQ QSRQ JSRQ QTRQ",
        amounts=f"SL CJSL QSJE {FEES} SJSF",
        prices="JG1 JG2",
    ),
    shape=_clearing,
    filled={
        "SJSF": (total("QSJE") != ZERO) & (stage() != "memo"),
        "SL": (total("CJSL") != ZERO) & (total("SJSF") != ZERO) & ~_holding_stays(),
        "JSRQ": (total("SJSF") != ZERO) & (stage() == "cleared"),
    },
    doubts={
        "uneven": "SJSF is not QSJE plus the fees. SJSF is taken as what settles",
        "moved_anyway": "JGDM is not 0000, yet cash or securities moved. Taken as settled",
    },
    batches=Batches(("01", "02", "03"), "02", _batch),
).register()


def _holdings(records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        participant="QSBH",
        sent="JZRQ",
        market=pl.lit("SH"),
        account="ZQZH",
        security=security("ZQDM", "SH"),
        entitlement="QYLB",
        quantity=unless(_is_no_holding("ZQDM"), units("YE1")),
        frozen=unless(_is_no_holding("ZQDM"), units("YE2")),
    )


Layout(
    "zqye",
    "上海证券余额",
    HOLDINGS,
    marks="ZQZH ZQDM YE1",
    needs="ZQLB QYLB",
    fields=fields(text="QSBH ZQZH ZQDM ZQLB QYLB", dates="JZRQ", amounts="YE1 YE2"),
    shape=_holdings,
    filled="ZQZH ZQDM YE1",
).register()


def _movements(records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        participant="QSBH",
        sent="BDRQ",
        market=pl.lit("SH"),
        account="ZQZH",
        security=security("ZQDM", "SH"),
        code="BDLX",
        entitlement="QYLB",
        quantity=unless(_is_no_holding("ZQDM"), units("BDSL")),
    )


Layout(
    "zqbd",
    "上海证券变动",
    MOVEMENTS,
    marks="ZQZH ZQDM BDSL",
    needs="BDLX ZQLB QYLB",
    fields=fields(text="QSBH ZQZH ZQDM ZQLB QYLB BDLX", dates="BDRQ", amounts="BDSL"),
    shape=_movements,
    filled="ZQZH ZQDM BDSL",
).register()


def _summary(records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        participant="QSBH",
        cleared_on="QSRQ",
        market=pl.lit("SH"),
        stage=stage(),
        mode=mode(),
        code="QSBZ",
        settle_date=pl.coalesce("JSRQ", "QSRQ"),
        net="SJSF",
        currency=currency("BZ"),
    )


Layout(
    "zjhz",
    "上海资金汇总",
    SUMMARY,
    marks="SJMJE BJMJE",
    needs="JLLX JSFS QSRQ JSRQ SJSF",
    fields=fields(text="JLLX JSFS QSBH QSBZ BZ", dates="QSRQ JSRQ", amounts="SJSF"),
    shape=_summary,
    filled="SJSF",
).register()
