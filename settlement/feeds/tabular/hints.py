"""`--fund` and `--date` supply what a table leaves out, and may not contradict what it says."""

import polars as pl

from settlement.domain.errors import BadFile
from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.reader import Body


def with_hints(body: Body, day_key: str | None) -> Body:
    file = body.file
    if file.fund and "fund" in body.rows.columns:
        body = _supplied(body, "fund", file.fund, f"is not {file.fund}, which --fund names")
    elif "bank_account" in body.rows.columns and (account := account_of_fund(file)):
        cause = f"is not {account}, the account of the fund that --fund names"
        body = _supplied(body, "bank_account", account, cause)
    elif "bank_account" in body.rows.columns and file.fund and not body.header.has("bank_account"):
        raise no_account(file)
    if file.day and day_key:
        days = body.rows[day_key]
        if days.null_count() == days.len():
            return body.having(body.rows.with_columns(pl.lit(file.day).alias(day_key)))
        outside = (pl.col(day_key).min() > file.day) | (pl.col(day_key).max() < file.day)
        wrong = outside & pl.col(day_key).is_not_null()
        body.refuse(wrong, day_key, f"is not {file.day}, which --date names")
    return body


def account_of_fund(file: Incoming) -> str | None:
    terms = file.standing.on(file.day) if file.day else file.standing.on()
    fund = terms.funds.get(file.fund or "")
    return fund.identity.bank_account if fund else None


def no_account(file: Incoming) -> BadFile:
    cause = f"names no bank account, and the terms give none for {file.fund}"
    return BadFile(file.path, cause, advice="Ingest terms with its `bank_account` first.")


def _supplied(body: Body, key: str, value: str, cause: str) -> Body:
    body.refuse(pl.col(key) != value, key, cause)
    return body.having(body.rows.with_columns(pl.lit(value).alias(key)))
