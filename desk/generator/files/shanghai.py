"""CSDC Shanghai's files, and the exchange's own list of trades."""

from typing import Final

import polars as pl

from desk.generator.files.dbf import Values, as_day, write_dbf
from desk.generator.today import FEES, IS_BOOKED, IS_REPO, SIGN, Today
from desk.generator.units import decimal, lookup, stacked, totals, worth
from desk.generator.world import securities_account

PARTICIPANT: Final = "JS001"
SEAT: Final = "00W01"
RESERVE_ACCOUNT: Final = "040000000000000001"
BATCHES: Final = {"01": ["notice"], "02": ["cleared"], "03": ["result", "failed"]}

# By business: YWLX, QSBZ, GHLX, QYLB, and the note.
CODES: Final = pl.DataFrame(
    [
        ("share", "001", "060", "00A", None, "A股交易清算"),
        ("etf", "104", "060", "00A", None, "ETF交易清算"),
        ("bond", "003", "00A", "00A", None, "债券交易清算"),
        ("private", "605", "011", "00A", None, "非担保交易清算"),
        ("repo_start", "023", "02A", "00A", None, "质押式回购初始交易"),
        ("repo_maturity", "024", "22A", "00A", None, "质押式回购购回"),
        ("ipo", "035", "73A", "00T", None, "新股中签认购"),
        ("etf_units", "120", "060", "00A", None, "ETF申赎份额"),
        ("etf_basket", "121", "060", "00A", None, "ETF申赎成份股"),
        ("etf_cash", "122", "060", "00A", None, "ETF申赎现金"),
        ("dividend", "351", "230", "00K", "HL", "红利清算"),
        ("redemption", "352", "408", "00K", "DF", "债券兑付资金划付"),
        ("coupon", "353", "409", "00K", "DX", "债券兑息资金划付"),
    ],
    ["kind", "code", "flag", "transfer", "entitlement", "note"],
    orient="row",
)
_MOVEMENT: Final = {
    **dict.fromkeys(["fund", "security", "transfer", "entitlement"], pl.String),
    "is_bond": pl.Boolean,
    "quantity": pl.Int64,
}

CODE: Final = pl.col("security").str.head(-3)
SIDE: Final = pl.col("side").str.head(1).str.to_uppercase()
_FEE_FIELDS: Final = dict(zip(["YHS", "JSF", "GHF", "ZGF"], FEES, strict=True))
_RECORD_TYPE: Final = pl.col("stage").replace_strict(
    {"cleared": "001", "notice": "002"}, default="003"
)
_MODE: Final = pl.when(stage="cleared").then(pl.lit("001")).otherwise(pl.lit("002"))
_HOLDING: Final[Values] = {
    "SCDM": "01",
    "QSBH": PARTICIPANT,
    "ZQZH": securities_account("SH"),
    "XWH": SEAT,
    "ZQDM": CODE,
    "ZQLB": pl.when("is_bond").then(pl.lit("GZ")).otherwise(pl.lit("PT")),
    "LTLX": "0",
    "GPNF": "0",
}


def write(today: Today, name: str, layout: str, rows: pl.DataFrame, values: Values) -> None:
    path = today.folder / f"{name}.{today.date.month:x}{today.date.day:02}"
    write_dbf(path, layout, rows, values, today.date)


def in_face_value(quantity: pl.Expr) -> pl.Expr:
    return pl.when("is_bond").then(quantity * 100).otherwise(quantity)


def write_shanghai(today: Today) -> None:
    kind = (
        pl.when(pl.col("business") != "trade")
        .then("business")
        .when(pl.col("stage") != "cleared")
        .then(pl.lit("private"))
        .when("is_bond")
        .then(pl.lit("bond"))
        .when(pl.col("security").str.starts_with("5"))
        .then(pl.lit("etf"))
        .otherwise(pl.lit("share"))
    )
    rows = lookup(today.cleared.filter(market="SH").with_columns(kind=kind), CODES, "kind")
    # What moves no money, such as bonus shares, shows only among the movements.
    cleared = rows.filter(pl.col("code").is_not_null())
    values = _clearing(today)
    for batch, stages in BATCHES.items():
        in_batch = cleared.filter(pl.col("stage").is_in(stages))
        write(today, f"jsmx{batch}_js001", "jsmx", in_batch, values)
    _summary(today, cleared.filter(IS_BOOKED))
    moved = (IS_BOOKED & pl.col("dealt_as").is_null()) | (pl.col("stage") == "moved")
    _movements(today, rows.filter(moved))
    _holdings(today)
    _exchange_trades(today, rows.filter(business="trade", stage="cleared"))


def _clearing(today: Today) -> Values:
    failed = pl.col("stage") == "failed"
    size = in_face_value(SIGN * pl.col("traded"))
    return {
        "SCDM": "01",
        "JLLX": _RECORD_TYPE,
        "JYFS": "001",
        "JSFS": _MODE,
        "YWLX": pl.col("code"),
        "QSBZ": pl.col("flag"),
        "GHLX": pl.col("transfer"),
        "JSBH": pl.col("trade_id") + int(f"{today.date:%y%m%d}") * 10**10,
        "CJBH": pl.when(pl.col("entitlement").is_null()).then("trade_id").otherwise(0),
        "SQBH": pl.col("order").cast(pl.String).str.zfill(10),
        "JYRQ": as_day(pl.col("trade_date").fill_null(today.date)),
        "QSRQ": today.date,
        "JSRQ": as_day("settle_date"),
        "QTRQ": as_day("other_date").fill_null(0),
        **dict.fromkeys(["XWH1", "XWH2"], SEAT),
        **dict.fromkeys(["XWHY", "JSHY", "TGHY"], PARTICIPANT),
        **{name: _HOLDING[name] for name in ("ZQZH", "ZQLB", "LTLX", "GPNF")},
        "ZQDM1": pl.coalesce("dealt_as", CODE),
        "ZQDM2": pl.when(pl.col("dealt_as").is_not_null()).then(CODE),
        "QYLB": pl.col("entitlement"),
        "MMBZ": SIDE,
        "SL": pl.when(failed | IS_REPO).then(0).otherwise(size),
        "CJSL": size,
        "ZJZH": RESERVE_ACCOUNT,
        "BZ": "RMB",
        "JG1": decimal("full_price", 4).cast(pl.Decimal(38, 9)),
        "JG2": decimal("price", 4).cast(pl.Decimal(38, 9)),
        "QSJE": decimal("amount"),
        **{field: decimal(-pl.col(fee)) for field, fee in _FEE_FIELDS.items()},
        **dict.fromkeys(["SXF", "QTJE1", "QTJE2", "QTJE3"], "0.00"),
        "SJSF": decimal(pl.when(failed).then(0).otherwise("net")),
        "JGDM": pl.when(failed).then(pl.lit("1001")).otherwise(pl.lit("0000")),
        "FJSM": pl.col("note"),
    }


def _summary(today: Today, rows: pl.DataFrame) -> None:
    key = ["stage", "flag", "settle_date"]
    sums = rows.group_by(key).agg(pl.col("amount", *FEES, "net").sum(), pl.col("note").min())
    net = pl.col("net")
    values: Values = {
        "SCDM": "01",
        "JLLX": _RECORD_TYPE,
        "JSFS": _MODE,
        "QSRQ": today.date,
        "JSRQ": as_day("settle_date"),
        "XWH": SEAT,
        "QSBH": PARTICIPANT,
        "ZJZH": RESERVE_ACCOUNT,
        "SJMJE": decimal(net.clip(lower_bound=0)),
        "BJMJE": decimal(net.clip(upper_bound=0)),
        "QSJE": decimal("amount"),
        **{field: decimal(-pl.col(fee)) for field, fee in _FEE_FIELDS.items()},
        "SJSF": decimal(net),
        "QSBZ": pl.col("flag"),
        "BCSM": pl.col("note"),
    }
    write(today, "zjhzjs001", "zjhz", sums.sort(key), values)


def _movements(today: Today, rows: pl.DataFrame) -> None:
    """An entitlement is registered and paid on one day. A redeemed bond leaves as it registers."""
    transfer = pl.col("business").replace_strict(
        {"bonus": "00G", "listing": "00G", "pledge": "00M", "redemption": "00J"},
        default=pl.col("transfer"),
    )
    changes = totals(
        rows.with_columns(transfer=transfer),
        *("fund", "security", "is_bond", "transfer"),
        of="quantity",
    )
    earned = rows.filter(pl.col("entitlement").is_not_null())
    registered = earned.with_columns(transfer=pl.lit("00J"), quantity="traded")
    paid = earned.with_columns(quantity=-pl.col("traded"))
    values: Values = {
        **_HOLDING,
        "QYLB": pl.col("entitlement"),
        "BDSL": in_face_value(pl.col("quantity")),
        "BDLX": pl.col("transfer"),
        "BDRQ": today.date,
        "SL": "0",
    }
    write(today, "zqbdjs001", "zqbd", stacked([changes, registered, paid], _MOVEMENT), values)


def _holdings(today: Today) -> None:
    values = {**_HOLDING, "YE1": in_face_value(pl.col("quantity")), "YE2": "0", "JZRQ": today.date}
    write(today, "zqyejs001", "zqye", today.held_in("SH"), values)


def _exchange_trades(today: Today, trades: pl.DataFrame) -> None:
    """Unsigned and with no fees. Bonds are in lots of ten, at the clean price."""
    traded = pl.col("traded")
    minute = pl.int_range(pl.len()) * 120 // pl.len()
    time = (13 + minute // 60) * 10_000 + minute % 60 * 100
    values: Values = {
        "GDDM": securities_account("SH"),
        "BCRQ": today.date,
        "CJBH": pl.col("trade_id"),
        "GSDM": SEAT,
        "CJSL": pl.when("is_bond").then(traded // 10).otherwise(traded),
        "ZQDM": CODE,
        "SBSJ": pl.col("time"),
        "CJSJ": pl.col("time"),
        "CJJG": decimal(pl.col("price") // 10, 3),
        "CJJE": decimal(worth(traded, pl.col("price"))),
        "SQBH": pl.col("order").cast(pl.String).str.zfill(10),
        "BS": SIDE,
        "MJBH": "00001",
    }
    write(today, f"gh{SEAT}", "gh", trades.with_columns(time=time), values)
