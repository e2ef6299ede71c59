"""CSDC Shenzhen's files."""

from typing import Final

import polars as pl

from desk.generator.files.dbf import Values, as_day, prefixed, write_dbf
from desk.generator.files.shanghai import CODE
from desk.generator.today import FEES, IS_REPO, SIGN, Today
from desk.generator.units import decimal
from desk.generator.world import securities_account

PARTICIPANT: Final = "000001"
UNIT: Final = "077001"
RESERVE_ACCOUNT: Final = "B001000001"

CODES: Final = {
    "trade": "JY00",
    "repo_start": "HGCS",
    "repo_maturity": "HGDQ",
    "dividend": "QPPX",
    "coupon": "QPPX",
    "bonus": "QPPX",
    "redemption": "QPDF",
    "deregistration": "TGZX",
}
_FEE_FIELDS: Final = dict(zip(["YHS", "JYJSF", "GHF", "JGGF"], FEES, strict=True))
_IS_GROSS: Final = pl.col("stage") != "cleared"
_IS_DEAL: Final = pl.col("side").is_not_null()
_MODE: Final = pl.when(_IS_GROSS).then(pl.lit("R")).when(_IS_DEAL).then(pl.lit("A"))
RESULT_FIELDS: Final[Values] = {
    "JSSL": pl.when(stage="failed").then(0).otherwise("quantity"),
    "JSBZ": pl.when(stage="failed").then(pl.lit("N")).otherwise(pl.lit("Y")),
    "LTLX": "0",
}


def write(today: Today, name: str, layout: str, rows: pl.DataFrame, values: Values) -> None:
    write_dbf(today.folder / f"{name}{today.date:%m%d}.DBF", layout, rows, values, today.date)


def write_shenzhen(today: Today) -> None:
    rows = _deregistered(today.cleared.filter(market="SZ")).with_columns(
        code=pl.when(_IS_GROSS, business="trade")
        .then(pl.lit("JY01"))
        .otherwise(pl.col("business").replace_strict(CODES))
    )
    values = business_fields(today)
    write(today, "SJSMX0", "sjsmx", rows.filter(stage="notice"), prefixed("MX", values))
    guaranteed = rows.filter(_IS_DEAL, stage="cleared")
    write(today, "SJSMX1", "sjsmx", guaranteed, prefixed("MX", values))
    results = rows.filter(~_IS_DEAL | pl.col("stage").is_in(["result", "failed"]))
    write(today, "SJSJG", "sjsjg", results, prefixed("JG", {**values, **RESULT_FIELDS}))
    _summary(today, rows.filter(pl.col("stage").is_in(["cleared", "notice"])))
    write(today, "SJSDZ", "sjsdz", today.held_in("SZ"), prefixed("DZ", holding_fields(today)))


def _deregistered(rows: pl.DataFrame) -> pl.DataFrame:
    """A redemption is two rows: its money, and the bond leaving."""
    redeemed = pl.col("business") == "redemption"
    nothing = pl.lit(0, pl.Int64)
    leaving = rows.filter(redeemed).with_columns(
        business=pl.lit("deregistration"), amount=nothing, net=nothing
    )
    paid = rows.with_columns(quantity=pl.when(~redeemed).then("quantity").otherwise(0))
    return pl.concat([paid, leaving], rechunk=False)


def business_fields(today: Today) -> Values:
    def of_deal(figure: pl.Expr) -> pl.Expr:
        return pl.when(_IS_DEAL).then(figure).otherwise(0)

    # A repo counts in hundreds of yuan, signed as the bonds that go against the money.
    in_repo = -pl.col("amount").sign() * pl.col("traded") // 100
    size = pl.when(IS_REPO).then(in_repo).otherwise(SIGN * pl.col("traded"))
    return {
        "JSZH": PARTICIPANT,
        "BFZH": RESERVE_ACCOUNT,
        "SJLX": "01",
        "YWLB": pl.col("code"),
        "ZQDM": CODE,
        **dict.fromkeys(["JYDY", "TGDY"], UNIT),
        "ZQZH": securities_account("SZ"),
        "DDBH": pl.when(_IS_DEAL).then(pl.col("order").cast(pl.String).str.zfill(10)),
        "ZXBH": pl.when(_IS_DEAL).then("trade_id"),
        "YWLSH": pl.col("trade_id") + int(f"{today.date:%y%m%d}") * 10**10,
        **dict.fromkeys(["CJSL", "QSSL"], of_deal(size)),
        "CJJG": decimal(of_deal(pl.col("price")), 4),
        "QSJG": decimal(of_deal(pl.col("full_price")), 4),
        "ZQLB": pl.when("is_bond")
        .then(pl.lit("12"))
        .when(IS_REPO)
        .then(pl.lit("13"))
        .when(pl.col("security").str.starts_with("159"))
        .then(pl.lit("EF"))
        .otherwise(pl.lit("00")),
        "GFXZ": "00",
        "JSFS": _MODE,
        "HBDH": "RMB",
        "QSBJ": decimal(of_deal(pl.col("amount"))),
        **{field: decimal(-pl.col(fee)) for field, fee in _FEE_FIELDS.items()},
        "ZJJE": decimal(pl.when(_IS_DEAL).then(0).otherwise("amount")),
        "SFJE": decimal(pl.when(stage="failed").then(0).otherwise("net")),
        **dict.fromkeys(["CJRQ", "QSRQ", "FSRQ"], today.date),
        "JSRQ": as_day("settle_date"),
        "QTRQ": as_day(
            pl.when(business="repo_maturity").then("trade_date").otherwise("other_date")
        ),
        "JYFS": "01",
    }


def _summary(today: Today, rows: pl.DataFrame) -> None:
    key = ["code", "security", "mode", "settle_date"]
    amount = pl.col("amount")
    sums = rows.group_by(*key[:2], "settle_date", mode=_MODE).agg(
        pl.col(*FEES, "net").sum(),
        bought=amount.clip(upper_bound=0).sum(),
        sold=amount.clip(lower_bound=0).sum(),
    )
    values: Values = {
        "SJLX": "DB",
        "YWLB": pl.col("code"),
        "ZJZH": RESERVE_ACCOUNT,
        "ZQDM": CODE,
        "TGDY": UNIT,
        "JSZH": PARTICIPANT,
        "SFJE": decimal("net"),
        "MRJE": decimal("bought"),
        "MCJE": decimal("sold"),
        **{field: decimal(-pl.col(fee)) for field, fee in _FEE_FIELDS.items()},
        "JSFS": pl.col("mode"),
        **dict.fromkeys(["CJRQ", "QSRQ", "FSRQ"], today.date),
        "JSRQ": as_day("settle_date"),
    }
    write(today, "SJSQS", "sjsqs", sums.sort(key), prefixed("QS", values))


def holding_fields(today: Today) -> Values:
    return {
        "TGDY": UNIT,
        "ZQDM": CODE,
        "ZQZH": securities_account("SZ"),
        "GFXZ": "00",
        "LTLX": "0",
        "ZYGS": pl.col("quantity"),
        "FSRQ": today.date,
    }
