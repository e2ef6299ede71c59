"""A Chinese bank's export of one account or several (账户明细). 借 is money out."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from settlement.domain import money
from settlement.domain.errors import BadFile
from settlement.domain.frames import frame
from settlement.feeds.bank.chinese_columns import COLUMNS
from settlement.feeds.bank.statement import from_lines
from settlement.feeds.plain.table import plain_headers
from settlement.feeds.registry import Feed, Incoming, Reading, register
from settlement.feeds.tabular import cells
from settlement.feeds.tabular.cell import tidy
from settlement.feeds.tabular.dates import time_in
from settlement.feeds.tabular.header import Header
from settlement.feeds.tabular.hints import account_of_fund, no_account, with_hints
from settlement.feeds.tabular.layout import Layout
from settlement.feeds.tabular.reader import Body, read_body
from settlement.feeds.tabular.sheets import only
from settlement.feeds.tabular.titles import day_printed, days_in

_EDGES = {-1: "期初余额|上期余额|上日余额|昨日余额|起始余额", 1: "期末余额|本期余额|结束余额"}
_CARRIED = rf"^\s*(?:{_EDGES[-1]}|{_EDGES[1]}|承[前上]页|过次页)\s*(?:[:：].*)?$"
_ACCOUNT = re.compile(
    r"(?<!对方)(?:[账帐卡] *号|[账帐]户)(?:\[[^\]]*\])? ?:? ?\[?'?"
    r"([0-9xX*][0-9A-Za-z*.+-]{3,}(?: [0-9]{2,4}(?![0-9/.年-]))*)"
)
_LAYOUT = Layout("bank-export", COLUMNS, ["date", "balance", "amount | money_in + money_out"])


def recognises(file: Incoming) -> bool:
    """The plain table has Chinese headers too. It has no other column."""
    return bool(file.view(_LAYOUT.headers)) and all(each.unread for each in plain_headers(file))


def read(file: Incoming) -> Reading:
    header = only(file, file.view(_LAYOUT.headers))
    carried = _carried_rows(header)
    body = read_body(file, header, without=carried["row"].to_list())
    body = _addressed(body)
    in_date = body.read_as("date", replace(cells.TIME, parse=time_in))
    lines = body.rows.with_columns(in_date.alias("in_date")).with_columns(
        day="date",
        amount=_amount(body),
        time=pl.coalesce("time", "in_date"),
        memo=pl.coalesce("memo", "purpose"),
        currency=pl.coalesce("currency", pl.lit(_currency(header), pl.String)),
    )
    if lines["bank_account"].n_unique() <= 1:
        lines = pl.concat([lines, _bounds(body, carried)], how="diagonal_relaxed")
    if lines.is_empty():
        advice = "Give --date, or a plain statement with the day's balance."
        raise BadFile(file.path, "has no entries, and names no day or no balance", advice=advice)
    return Reading([from_lines(file.path, lines)], body.notes)


def _amount(body: Body) -> pl.Expr:
    zero = money.lit(0)
    if body.header.has("money_in", "money_out"):
        out = _unsigned(body, pl.col("money_out"))
        moved = pl.col("money_in").is_not_null() | out.is_not_null()
        return pl.when(moved).then(pl.col("money_in").fill_null(zero) - out.fill_null(zero))
    if not body.header.has("flag"):
        return pl.col("amount")
    unmarked = pl.col("flag").is_null() & (pl.col("amount") != 0)
    body.refuse(unmarked, "flag", "is empty, so the money may be in or out")
    out = _unsigned(body, pl.when(flag="out").then("amount"))
    return pl.when(flag="out").then(-out).otherwise("amount")


def _unsigned(body: Body, out: pl.Expr) -> pl.Expr:
    """Some banks sign all money out. Where only some is negative, that is a reversal."""
    return -out if body.rows.select((out <= 0).all()).item() else out


def _addressed(body: Body) -> Body:
    """The account is in a column, or above the header, or is that of the fund that is named."""
    if body.header.has("bank_account"):
        return with_hints(body, None)
    return body.having(body.rows.with_columns(bank_account=pl.lit(_account(body), pl.String)))


def _account(body: Body) -> str | None:
    file = body.file
    found = _ACCOUNT.search(" ".join(body.header.preamble))
    stated = found[1].replace(" ", "") if found else ""
    own = account_of_fund(file)
    if stated and not re.search("[xX*]", stated):
        try:
            stated = cells.BANK_ACCOUNT.parse(stated)
        except ValueError as error:
            raise BadFile(file.path, str(error), field="账号", value=stated) from None
        if own is None or own.lstrip("0") == stated.lstrip("0"):
            return own or stated
    elif own is None and file.fund:
        raise no_account(file)
    elif own is None or not stated or re.fullmatch(re.sub("[xX*]+", ".*", stated), own):
        return own
    cause = f"is not {own}, the account of the fund that --fund names"
    raise BadFile(file.path, cause, field="账号", value=stated)


def _currency(header: Header) -> str | None:
    found = re.search(
        r"币 *[种别] ?:? ?(人民币|港[币元]|美元|欧元|[A-Z]{3})", " ".join(header.preamble)
    )
    if found is None or found[1].isascii():
        return found and found[1].replace("RMB", money.YUAN)
    return str(cells.CURRENCY.parse(found[1]))


def _carried_rows(header: Header) -> pl.DataFrame:
    below = header.sheet.cells.slice(header.index + 1)
    return below.filter(pl.any_horizontal(pl.exclude("row").str.contains(_CARRIED)))


def _bounds(body: Body, carried: pl.DataFrame) -> pl.DataFrame:
    """Lines with no amount for the period's first and last day, with their balances if stated."""
    span = _span(body)
    account = body.rows["bank_account"].first() if body.rows.height else _account(body)
    lines: list[dict[str, Any]] = [
        {"row": row, "bank_account": account, "day": day, "edge": edge, "balance": balance}
        for edge, day in zip(_EDGES, span, strict=False)
        for row, balance in [_stated_balance(body, carried, edge)]
    ]
    schema = {"row": pl.Int64, "bank_account": pl.String, "day": pl.Date, "edge": pl.Int64}
    return frame(lines, {**schema, "balance": money.AMOUNT})


def _span(body: Body) -> tuple[date, ...]:
    """The days of the entries and of the stated period, which ends when the file is printed."""
    period = [line for line in body.header.preamble if re.search("起|止|期间|区间|至|范围", line)]
    stated = days_in(" ".join(period))
    days = [*body.rows["date"].unique(), *(stated if len(stated) == 2 else ())]
    if printed := day_printed(" ".join(body.header.preamble)):
        days = [min(day, printed) for day in days] + list(body.rows["date"].unique())
    hint = body.file.day
    if hint and days and not min(days) <= hint <= max(days):
        cause = f"runs from {min(days)} to {max(days)}, but --date names {hint}"
        raise BadFile(body.file.path, cause, advice="Check the file, or leave --date out.")
    days = days or ([hint] if hint else [])
    return (min(days), max(days)) if days else ()


def _stated_balance(body: Body, carried: pl.DataFrame, edge: int) -> tuple[int, Decimal | None]:
    """In a row of its own, under the balance column or behind its label, or above the header."""
    header = body.header
    above = [(row, line, "") for row, line in enumerate(header.preamble, 1)]
    below = [
        (row, " ".join(tidy(text or "") for text in texts), texts[header.places["balance"]] or "")
        for row, *texts in carried.iter_rows()
    ]
    stated = []
    for row, line, in_column in [*above, *below]:
        if found := re.search(rf"(?:{_EDGES[edge]}) *:? *(\S*)", line):
            text = tidy(in_column) or found[1]
            try:
                stated.append((row, cells.AMOUNT.parse(text)))
            except ValueError as error:
                raise BadFile(body.file.path, str(error), row=row, value=text) from None
    # One balance brought forward for each day or page is no balance of the whole period.
    return stated[0] if len({balance for _, balance in stated}) == 1 else (header.index + 1, None)


register(Feed("bank-export", "银行账户明细", recognises, read, rank=72))
