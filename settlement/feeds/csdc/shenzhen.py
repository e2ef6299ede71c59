"""Shenzhen's clearing, results, holdings and summary, and Beijing's, which are modelled on them.

Every field of a file has the same two letters in front, and is named here without them.
"""

from dataclasses import dataclass
from functools import partial
from typing import Final

import polars as pl

from settlement.domain.tables.csdc import CLEARING, HOLDINGS, SUMMARY
from settlement.feeds.csdc.cells import (
    FACE_VALUE,
    ZERO,
    currency,
    either,
    fields,
    is_one_of,
    security,
    side_by_sign,
    total,
    unless,
    word,
)
from settlement.feeds.csdc.layout import Batches, Layout

GROSS: Final = ("N", "R", "Z")
PLEDGES: Final = ("ZYRK", "ZYCK", "ZYBZ")
ETF: Final = ("SG*", "SH*")
IN_CLEARING_FILE: Final = ("00", "JY*", "HG*", "BG*", *ETF)
NOT_SECURITIES: Final = ("1318*", "1319*", "159900")
"""Repo, standard bonds, and the cash in an ETF's basket."""


@dataclass(frozen=True)
class Dialect:
    """The fields that the two markets name differently."""

    market: str
    kind: str
    label: str
    account: str
    trade_id: str
    serial: str
    handling_fee: str

    @property
    def fees(self) -> str:
        return f"YHS {self.handling_fee} JGGF GHF JSF SXF QSYJ QTFY"


SHENZHEN: Final = Dialect("SZ", "sjs", "深圳", "ZQZH", "ZXBH", "YWLSH", "JYJSF")
BEIJING: Final = Dialect("BJ", "bjs", "北京", "GDDM", "CJHM", "QSLS", "JYF")


def mode() -> pl.Expr:
    return word(is_one_of("JSFS", *GROSS), "gross", "net")


def stage() -> pl.Expr:
    """Of a clearing file's row: gross business has its result still to come."""
    return word(is_one_of("JSFS", *GROSS), "notice", "cleared")


def failed() -> pl.Expr:
    return is_one_of("JSBZ", "N")


def result_stage(repeated: pl.Expr) -> pl.Expr:
    """Of a result file's row. Guaranteed business that it repeats was booked when it cleared."""
    is_memo = is_one_of("SJLX", "02") | (repeated & is_one_of("JSFS", "A"))
    is_result = is_one_of("JSFS", *GROSS) | failed()
    return pl.when(is_memo).then(pl.lit("memo")).otherwise(word(is_result, "result", "cleared"))


def _business(dialect: Dialect, records: pl.LazyFrame) -> pl.LazyFrame:
    """What clearing and results share, given `stage`, `settled` and the signed `change`."""
    amount, fees, paid = pl.col("amount"), pl.col("fees"), total("SFJE")
    is_repo, unsettled = pl.col("is_repo"), pl.col("settled").eq_missing(False)
    signed = either(total("QSSL"), either(pl.col("change"), total("CJSL")))
    # The borrower is paid at the start, and pays at maturity.
    borrowed = pl.when(is_one_of("YWLB", "HGDQ")).then(-amount).otherwise(amount)
    stays = is_repo | is_one_of("YWLB", *PLEDGES) | is_one_of("ZQDM", *NOT_SECURITIES)
    return records.with_columns(
        amount=total("QSBJ ZJJE"),
        fees=total(dialect.fees),
        is_repo=is_one_of("YWLB", "HGCS", "HGDQ") | is_one_of("ZQDM", "1318*"),
    ).with_columns(
        participant="JSZH",
        sent="FSRQ",
        cleared_on="QSRQ",
        market=pl.lit(dialect.market),
        mode=mode(),
        code="YWLB",
        account=dialect.account,
        security=security("ZQDM", dialect.market),
        other_security=security("ZQDM2", dialect.market),
        is_bond=is_one_of("ZQLB", "1*") & ~is_repo,
        trade_id=pl.coalesce(dialect.trade_id, dialect.serial),
        trade_date=pl.coalesce("CJRQ", "QSRQ", "FSRQ"),
        settle_date=pl.coalesce("JSRQ", "QSRQ", "FSRQ", "CJRQ"),
        other_date="QTRQ",
        side=side_by_sign(pl.when(is_repo).then(borrowed).otherwise(signed)),
        quantity=unless(
            stays | pl.col("ZQDM").is_null() | (pl.col("stage") == "memo"), pl.col("change")
        ),
        traded=pl.when(is_repo).then(signed * FACE_VALUE).otherwise(signed).abs(),
        price="QSJG",
        clean_price="CJJG",
        stamp_duty=total("YHS"),
        net=pl.when(unsettled).then(either(paid, amount + fees)).otherwise(paid),
        currency=currency("HBDH"),
        uneven=~unsettled & (paid != amount + fees) & (pl.col("stage") != "memo"),
    )


def _clearing(dialect: Dialect, records: pl.LazyFrame) -> pl.LazyFrame:
    staged = records.with_columns(
        stage=stage(),
        settled=pl.lit(None, pl.Boolean),
        change=total("QSSL"),
        real_time=is_one_of("JSFS", "R"),
    )
    return _business(dialect, staged)


def _results(dialect: Dialect, records: pl.LazyFrame) -> pl.LazyFrame:
    traded = pl.col(dialect.trade_id).is_not_null() & ~is_one_of("YWLB", "QP*", "20")
    stage = result_stage(repeated=is_one_of("YWLB", *IN_CLEARING_FILE) | traded)
    staged = records.with_columns(
        stage=stage,
        settled=pl.when(stage == "result").then(~failed()),
        change=pl.when(failed()).then(total("QSSL")).otherwise(total("JSSL")),
    )
    return _business(dialect, staged)


def _redeem_once(rows: pl.DataFrame) -> pl.DataFrame:
    """A redeemed bond leaves by its deregistration (TGZX), if it has one, not by its payment."""
    deregistered = (is_one_of("code", "TGZX") & (pl.col("quantity") != ZERO)).any()
    twice = is_one_of("code", "QPDF") & deregistered.over("account", "security")
    return rows.with_columns(quantity=unless(twice, pl.col("quantity")))


def _batch(rows: pl.DataFrame) -> str:
    late = (pl.col("currency") != "CNY") | (is_one_of("code", *ETF) & (pl.col("traded") == ZERO))
    if rows.select(pl.col("real_time").all()).item():
        return "0"
    return "2" if rows.select(late.all()).item() else "1"


def _holdings(dialect: Dialect, records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        sent="FSRQ",
        market=pl.lit(dialect.market),
        account=dialect.account,
        security=security("ZQDM", dialect.market),
        quantity=unless(is_one_of("ZQDM", *NOT_SECURITIES), pl.col("ZYGS")),
    )


def _register(dialect: Dialect, batches: Batches | None) -> None:
    text = "JSZH SJLX YWLB ZQDM ZQDM2 ZQLB JSFS HBDH"
    business = fields(
        text=f"{text} {dialect.account} {dialect.trade_id} {dialect.serial}",
        dates="CJRQ QSRQ JSRQ FSRQ QTRQ",
        amounts=f"CJSL QSSL QSBJ {dialect.fees} ZJJE SFJE",
        prices="CJJG QSJG",
    )
    common = partial(
        Layout,
        table=CLEARING,
        marks=f"{dialect.account} YWLB",
        filled={
            "SFJE": total("QSBJ ZJJE") != ZERO,
            "JSRQ": (total("SFJE") != ZERO) & is_one_of("JSFS", "A"),
        },
        doubts={"uneven": "the net (SFJE) is not the sum of its parts. The net is what settles"},
    )
    common(
        f"{dialect.kind}mx",
        f"{dialect.label}清算明细",
        prefix="MX",
        needs="ZQDM JSFS QSSL QSBJ SFJE QSRQ JSRQ",
        fields=business,
        shape=partial(_clearing, dialect),
        batches=batches,
    ).register()
    common(
        f"{dialect.kind}jg",
        f"{dialect.label}明细结果",
        prefix="JG",
        needs="SJLX ZQDM JSFS JSSL JSBZ SFJE JSRQ",
        fields={**business, **fields(text="JSBZ", amounts="JSSL")},
        shape=partial(_results, dialect),
        across_rows=_redeem_once,
    ).register()
    Layout(
        f"{dialect.kind}dz",
        f"{dialect.label}股份对账",
        HOLDINGS,
        prefix="DZ",
        marks=f"{dialect.account} ZQDM",
        needs="ZYGS",
        fields=fields(text=f"{dialect.account} ZQDM", dates="FSRQ", amounts="ZYGS"),
        shape=partial(_holdings, dialect),
        filled=f"{dialect.account} ZQDM ZYGS",
    ).register()


_register(SHENZHEN, Batches(("0", "1", "2"), "1", _batch))
_register(BEIJING, None)


def summary(records: pl.LazyFrame) -> pl.LazyFrame:
    return records.with_columns(
        participant="JSZH",
        sent="FSRQ",
        cleared_on="QSRQ",
        stage=stage(),
        mode=mode(),
        code="YWLB",
        settle_date=pl.coalesce("JSRQ", "QSRQ"),
    )


def _summary(records: pl.LazyFrame) -> pl.LazyFrame:
    return summary(records).with_columns(
        market=pl.lit("SZ"), net="SFJE", currency=account_currency("ZJZH")
    )


def account_currency(field: str) -> pl.Expr:
    """These files have no currency field, but B shares have cash accounts of their own."""
    return word(is_one_of(field, "B2*"), "HKD", "CNY")


Layout(
    "sjsqs",
    "深圳资金清算汇总",
    SUMMARY,
    prefix="QS",
    marks="YWLB ZJZH",
    needs="JSFS QSRQ JSRQ SFJE",
    fields=fields(text="JSZH ZJZH YWLB JSFS", dates="QSRQ JSRQ FSRQ", amounts="SFJE"),
    shape=_summary,
    filled="SFJE",
    batches=Batches(("0", "1", "2"), "1", lambda rows: "1"),
).register()
