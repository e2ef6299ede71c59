"""Every row of an export is a trade, other known business, or listed as not understood."""

import polars as pl

from settlement.domain.frames import frame
from settlement.domain.tables.books import UNREAD_TRADES
from settlement.feeds.exports.business import REPO, TRADE, classified
from settlement.feeds.exports.columns import COLUMNS
from settlement.feeds.exports.figures import with_figures
from settlement.feeds.plain.table import plain_headers
from settlement.feeds.plain.trades import trade_list
from settlement.feeds.registry import Feed, Incoming, Part, Reading, register
from settlement.feeds.tabular.codes import as_security
from settlement.feeds.tabular.header import Header
from settlement.feeds.tabular.hints import with_hints
from settlement.feeds.tabular.layout import Layout
from settlement.feeds.tabular.markets import with_securities
from settlement.feeds.tabular.reader import Body, read_body, some_rows
from settlement.feeds.tabular.sheets import only
from settlement.feeds.tabular.titles import day_of, fund_of

_LAYOUT = Layout(
    "trade-export", COLUMNS, ["security", "quantity", "direction | what", "amount | price | net"]
)
_INCIDENTAL = ("remark", "market", "account")
_KNOWN = pl.col("kind").is_not_null() & ~pl.col("kind").is_in([TRADE, REPO])
_WORDS = pl.coalesce("what", "direction", pl.lit("")).str.slice(0, 30).alias("words")


def recognises(file: Incoming) -> bool:
    """The plain table has Chinese headers too. It differs in naming every security in full."""
    headers = file.view(_LAYOUT.headers)
    return bool(headers) and not (_is_plain(file, headers[0]) and _names_in_full(headers[0]))


def _is_plain(file: Incoming, header: Header) -> bool:
    """A column that a person adds to the plain table must not change what its others mean."""
    telling = {place for key, place in header.places.items() if key not in _INCIDENTAL}
    return any(telling <= set(each.places.values()) for each in plain_headers(file))


def _names_in_full(header: Header) -> bool:
    place = header.places["security"]
    codes = [row[place].strip() for row in header.sheet.head[header.index + 1 :] if row[place:]]
    return not any(codes) or any(map(as_security, codes))


def read(file: Incoming) -> Reading:
    body = _addressed(read_body(file, only(file, file.view(_LAYOUT.headers))))
    rows = classified(body.rows)
    booked = pl.col("kind").is_in([TRADE, REPO]) & pl.col("side").is_not_null()
    booked = (booked & pl.col("quantity").is_not_null()).fill_null(False)
    trades = with_figures(with_securities(body.having(rows.filter(booked)))).rows
    mentioned = rows.filter(pl.col("source").is_not_null())
    part = trade_list(file, trades, rows if mentioned.is_empty() else mentioned)
    others = rows.filter(~booked)
    parts = [part, *_unread(others.filter(~_KNOWN), part)]
    return Reading(parts, [*_account_for(others), *body.notes])


def _unread(rows: pl.DataFrame, trades: Part) -> list[Part]:
    """A row that names no fund or day could be of any that the list speaks for."""
    spans = {*trades.rows.select("source", "day").unique().rows(), *trades.also_covers}
    records = [
        {**row, "source": source, "day": day}
        for row in rows.select("source", "day", "row", _WORDS).iter_rows(named=True)
        for source, day in sorted(span for span in spans if all(span))
        if row["source"] in (None, source) and row["day"] in (None, day)
    ]
    return [Part(UNREAD_TRADES, frame(records, UNREAD_TRADES.schema))] if records else []


def _addressed(body: Body) -> Body:
    """The fund is in a column, or owns the securities account, or is named for the whole file."""
    file, header = body.file, body.header
    rows = body.rows.with_columns(account=_in_full(pl.col("account")))
    if not header.has("fund"):
        owners = _owners(file)
        rows = rows.join(owners, "account", "left", maintain_order="left")
        whole = fund_of(file, header.preamble)
        if whole:
            cause = f"is in the terms of another fund than {whole}"
            body.having(rows).refuse(pl.col("owner") != whole, "account", cause)
        elif rows["owner"].null_count() < rows.height:
            stray = pl.col("owner").is_null() & (pl.col("quantity") != 0)
            body.having(rows).refuse(stray, "account", "is in no fund's terms")
        rows = rows.with_columns(fund=pl.coalesce("owner", pl.lit(whole, pl.String)))
    if not header.has("trade_date"):
        rows = rows.with_columns(trade_date=pl.lit(day_of(file, header.preamble), pl.Date))
    body = with_hints(body.having(rows), "trade_date")
    return body.having(
        body.rows.with_columns(source="fund", day="trade_date", account_market=_account_market())
    )


def _in_full(account: pl.Expr) -> pl.Expr:
    return pl.when(account.str.contains("^[0-9]+$")).then(account.str.zfill(10)).otherwise(account)


def _account_market() -> pl.Expr:
    account = pl.col("account")
    shanghai = pl.when(account.str.contains("^[A-F][0-9]{9}$")).then(pl.lit("SH"))
    return shanghai.when(account.str.contains("^0[0-9]{9}$")).then(pl.lit("SZ"))


def _owners(file: Incoming) -> pl.DataFrame:
    owners = {
        account: code
        for code, fund in file.standing.on().funds.items()
        for accounts in fund.identity.securities_accounts.values()
        for account in accounts
    }
    rows = ({"account": account, "owner": code} for account, code in owners.items())
    return frame(rows, {"account": pl.String, "owner": pl.String})


def _account_for(others: pl.DataFrame) -> list[str]:
    counts = others.filter(_KNOWN).group_by("kind").len().sort("kind").iter_rows()
    notes = []
    if said := ", ".join(f"{kind} ({count:,})" for kind, count in counts):
        notes.append(f"Rows that are no trades, and are not kept: {said}.")
    unknown = others.filter(~_KNOWN).group_by(_WORDS, maintain_order=True).agg("row")
    for text, rows in unknown.head(20).iter_rows():
        notes.append(f"Not understood: {text!r} in {some_rows(rows, 50)}.")
    if unknown.height > 20:
        rest = sorted(unknown.slice(20)["row"].explode())
        notes.append(f"Not understood either: {some_rows(rest, 50)}.")
    return notes


register(Feed("trade-export", "交割单与成交回报", recognises, read, rank=70))
