"""Shanghai's open repos, pledged and locked securities, and conversion ratios."""

from typing import Final

import polars as pl

from settlement.domain.tables.csdc import BOND_FIGURES, ENCUMBRANCES, OPEN_REPOS
from settlement.feeds.csdc.cells import fields, in_units, is_one_of, security, side_by_letter
from settlement.feeds.csdc.layout import Layout

ENCUMBRANCE_KINDS: Final = {"007": "pledged", "008": "standard_bonds", "020": "locked"}


def _open_repos(records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        participant="QSBH",
        not_before="CJRQ",
        market=pl.lit("SH"),
        account="ZQZH",
        security=security("ZQDM", "SH"),
        code="WDQLB",
        is_pledged_repo=is_one_of("WDQLB", "003"),
        trade_id="CJBH",
        side=side_by_letter("MMBZ"),
        principal=pl.col("SL1").abs(),
        rate="JG1",
        repurchase_price="JG2",
        trade_date="CJRQ",
        maturity_date="QTRQ",
    )


Layout(
    "wdq",
    "上海未到期业务",
    OPEN_REPOS,
    marks="WDQLB ZQZH",
    needs="ZQDM MMBZ SL1 CJRQ QTRQ",
    fields=fields(
        text="QSBH WDQLB ZQZH ZQDM CJBH MMBZ", dates="CJRQ QTRQ", amounts="SL1", prices="JG1 JG2"
    ),
    filled={"SL1": is_one_of("WDQLB", "003")},
    shape=_open_repos,
).register()


def _encumbrances(records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        participant="HYDM",
        sent="RQ",
        market=pl.lit("SH"),
        account="ZQZH",
        security=security("ZQDM", "SH"),
        code="SJLX",
        kind=pl.col("SJLX").replace_strict(ENCUMBRANCE_KINDS, default=None),
        quantity=in_units(pl.col("SL1"), is_one_of("ZQLB", "GZ") | is_one_of("SJLX", "007", "008")),
    )


Layout(
    "qtsl",
    "上海其他数量",
    ENCUMBRANCES,
    marks="HYDM SJLX ZQZH",
    needs="ZQDM ZQLB SL1",
    fields=fields(text="HYDM SJLX ZQZH ZQDM ZQLB", dates="RQ", amounts="SL1"),
    filled={"SL1": is_one_of("SJLX", *ENCUMBRANCE_KINDS)},
    shape=_encumbrances,
).register()


def _bond_figures(records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        around="RQ",
        market=pl.lit("SH"),
        security=security("ZQDM", "SH"),
        code="PZLB",
        applies_on="RQ",
        conversion_ratio="BL",
        accrued_interest="YJLX",
        coupon_rate="LL",
    )


Layout(
    "zqjsxx",
    "上海证券结算信息",
    BOND_FIGURES,
    marks="ZQDM PZLB YJLX",
    needs="BL",
    fields=fields(text="ZQDM PZLB", dates="RQ", prices="BL YJLX LL"),
    shape=_bond_figures,
).register()
