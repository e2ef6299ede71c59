"""Confirmations (04) and dividends (06), as rows of one table."""

from typing import Final

import polars as pl

from settlement.domain import money
from settlement.domain.frames import Columns, stack
from settlement.domain.money import AMOUNT, PRICE
from settlement.domain.tables.registrar import CONFIRMATIONS, NOT_UNDERSTOOD, REFUSED
from settlement.feeds.registrar.records import DataFile
from settlement.feeds.registry import Part, Reading

_BUSINESS: Final = {
    **dict.fromkeys(["122", "130", "139"], "subscription"),
    **dict.fromkeys(["124", "142", "163"], "redemption"),
    "137": "switch_in",
    "138": "switch_out",
    "143": "dividend",
    "144": "shares_added",
    "145": "shares_removed",
}
# Accounts, bookings, receipts, freezes and transfers between holders: the fund is unchanged.
_NO_EFFECT: Final = (
    *range(101, 110),
    *(120, 121, 123, 125, 126, 127, 128, 129, 131, 132, 133, 134, 135, 146, 152, 153),
    *(158, 159, 160, 161, 167, 168, 169, 188, 196, 197, 198),
)

_SHARED: Final[Columns] = {
    **dict.fromkeys(["FundCode", "TASerialNO", "BusinessCode", "ReturnCode"], pl.String),
    **dict.fromkeys(["DistributorCode", "CurrencyType", "DetailFlag"], pl.String),
    **dict.fromkeys(["ConfirmedAmount", "Charge"], AMOUNT),
    "TransactionCfmDate": pl.Date,
    "NAV": PRICE,
}
_OF_04: Final[Columns] = {
    **dict.fromkeys(
        ["ConfirmedVol", "OtherFee1", "Interest", "UndistributeMonetaryIncome"], AMOUNT
    ),
    "UndistributeMonetaryIncomeFlag": pl.String,
    "TransactionDate": pl.Date,
}
_OF_06: Final[Columns] = {
    **dict.fromkeys(["DividendAmount", "VolOfDividendforReinvestment"], AMOUNT),
    **dict.fromkeys(["XRDate", "DividentDate"], pl.Date),
    "DefDividendMethod": pl.String,
}

_COUNTS: Final = pl.col("ReturnCode") == "0000"
_ZERO: Final = money.lit(0)


def read_confirmations(file: DataFile) -> Reading:
    needed = ["FundCode", "TASerialNO", "BusinessCode", "ConfirmedVol", "ConfirmedAmount"]
    every = file.read({**_SHARED, **_OF_04}, [*needed, "ReturnCode", "TransactionDate"])
    rows = every.filter(
        pl.col("DetailFlag").ne_missing("1"),
        ~pl.col("BusinessCode").is_in(list(map(str, _NO_EFFECT))).fill_null(False),
    )
    rows = _checked(file, rows, needed)
    business, fee = pl.col("business"), pl.col("Charge").fill_null(_ZERO)
    rows = rows.with_columns(
        business=pl.when(pl.col("BusinessCode") == "143", pl.col("ConfirmedVol") > 0)
        .then(pl.lit("reinvestment"))
        .otherwise(pl.col("BusinessCode").replace_strict(_BUSINESS, default=NOT_UNDERSTOOD))
    )
    applied = _COUNTS & business.is_in(["subscription", "redemption", "switch_in", "switch_out"])
    file.refuse(rows, applied & pl.col("TransactionDate").is_null(), "TransactionDate", "is blank")
    late = pl.col("TransactionDate") > pl.col("day")
    file.refuse(rows, applied & late, "TransactionDate", "is after the confirmation")
    after_fee = business.is_in(["redemption", "switch_out", "dividend"])
    too_much = ~after_fee & (fee > pl.col("ConfirmedAmount"))
    file.refuse(rows, applied & too_much, "Charge", "is more than the amount that includes it")
    file.refuse(rows, applied & (pl.col("OtherFee1") > fee), "OtherFee1", "is more than Charge")
    income = pl.col("UndistributeMonetaryIncome")
    rows = rows.with_columns(
        apply_date=pl.coalesce("TransactionDate", "day"),
        amount=pl.col("ConfirmedAmount") + pl.when(after_fee).then(fee).otherwise(_ZERO),
        fee=fee,
        fee_to_fund=pl.col("OtherFee1").fill_null(_ZERO),
        shares="ConfirmedVol",
        income=pl.when(BusinessCode="130")
        .then("Interest")
        .when(after_fee)
        .then(pl.when(UndistributeMonetaryIncomeFlag="1").then(-income).otherwise(income)),
    )
    return _reading(file, [rows], _details_alone(every))


def read_dividends(file: DataFile) -> Reading:
    every = file.read({**_SHARED, **_OF_06}, ["FundCode", "ConfirmedAmount"])
    rows = every.with_columns(
        pl.col("TASerialNO").fill_null(pl.format("#{}", "row")),
        pl.col("BusinessCode").fill_null("143"),
        *([] if file.has("ReturnCode") else [pl.lit("0000").alias("ReturnCode")]),
    )
    shares, paid = pl.col("VolOfDividendforReinvestment"), pl.col("ConfirmedAmount")
    whole = pl.col("DividendAmount").fill_null(paid)
    reinvests = (shares > 0).fill_null(False)
    # Some registrars put what was reinvested in ConfirmedAmount, and others put nothing there.
    all_of_it = reinvests & ((paid >= whole) | (paid == 0) | (pl.col("DefDividendMethod") == "0"))
    rows = _checked(file, rows, ["FundCode", "ConfirmedAmount"]).with_columns(
        apply_date=pl.coalesce("XRDate", "day"),
        fee=pl.col("Charge").fill_null(_ZERO),
        fee_to_fund=_ZERO,
        in_cash=~all_of_it.fill_null(False),
    )
    cash = rows.filter("in_cash").with_columns(
        business=pl.lit("dividend"),
        amount=paid + pl.col("fee"),
        shares=_ZERO,
        settle_date="DividentDate",
    )
    reinvested = rows.filter(reinvests).with_columns(
        # A holder who takes part in cash has two rows, and each needs its own key.
        pl.col("TASerialNO") + pl.when("in_cash").then(pl.lit("R")).otherwise(pl.lit("")),
        business=pl.lit("reinvestment"),
        amount=pl.when("in_cash").then(whole - paid - pl.col("fee")).otherwise(whole),
        fee=_ZERO,
        shares=shares,
    )
    return _reading(file, [cash, reinvested], [])


def _checked(file: DataFile, rows: pl.DataFrame, needed: list[str]) -> pl.DataFrame:
    """A refused application is kept if it has a key, since it may correct one that counted."""
    code = pl.col("ReturnCode").str.contains("^[0-9A-Z]{4}$").fill_null(False)
    file.refuse(rows, ~code, "ReturnCode", "is not a return code, such as 0000")
    for name in needed:
        file.refuse(rows, _COUNTS & pl.col(name).is_null(), name, "is blank")
    keyed = pl.col("FundCode").is_not_null() & pl.col("TASerialNO").is_not_null()
    return rows.filter(keyed).with_columns(
        day=pl.col("TransactionCfmDate").fill_null(file.envelope.day)
    )


def _reading(file: DataFile, parts: list[pl.DataFrame], notes: list[str]) -> Reading:
    foreign = ~pl.col("CurrencyType").is_in(["156", "CNY", "RMB"])
    shaped = (
        rows.with_columns(
            source=pl.lit(f"{file.file_type}:") + pl.col("FundCode"),
            registrar=pl.lit(file.envelope.creator),
            fund_code="FundCode",
            serial="TASerialNO",
            code="BusinessCode",
            distributor="DistributorCode",
            nav=pl.when(pl.col("NAV") > 0).then("NAV"),
            business=pl.when(~_COUNTS)
            .then(pl.lit(REFUSED))
            .when(foreign)
            .then(pl.lit(NOT_UNDERSTOOD))
            .otherwise("business"),
        )
        for rows in parts
    )
    rows = stack(shaped, CONFIRMATIONS.schema).sort("row", maintain_order=True)
    unknown = rows.filter(business=NOT_UNDERSTOOD).group_by("code").len().sort("code")
    notes += [
        f"Business {code} is not understood, or not in yuan: {count:,} rows are kept, not booked."
        for code, count in unknown.rows()
    ]
    if file.file_type == "04" and rows.height and not file.has("Charge"):
        notes.append("The file has no field Charge, so no fee is taken off.")
    return Reading([Part(CONFIRMATIONS, rows)], notes)


def _details_alone(rows: pl.DataFrame) -> list[str]:
    alone = rows.group_by("FundCode").agg(pl.col("DetailFlag").eq_missing("1").all())
    return [
        f"Fund code {code} has only detail rows (DetailFlag 1), which are not booked."
        for code in sorted(alone.filter("DetailFlag")["FundCode"].drop_nulls())
    ]
