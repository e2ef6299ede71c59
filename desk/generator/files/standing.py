"""What a desk gives once: terms, opening balances and securities. And each day's prices."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import polars as pl

from desk.generator.books import Books
from desk.generator.business.base import Business
from desk.generator.files.manager import as_balances
from desk.generator.securities import IS_BOND
from desk.generator.today import IS_CONNECT
from desk.generator.units import decimal
from desk.generator.world import World, securities_account


def write_terms(folder: Path, world: World, business: Sequence[Business]) -> None:
    blocks = ['# Generated funds. None of them exists.\n[custodian]\nreserve_method = "fixed"']
    accounts = {market: securities_account(market) for market in ("SH", "SZ")}
    for fund in world.funds.with_columns(**accounts).iter_rows(named=True):
        terms = {
            "code": fund["fund"],
            "name": fund["name"],
            "terms": fund["preset"],
            "from": world.opened,
            "started": date(2020, 1, 2),
            "manager": f"示例基金公司{fund['manager']}",
            "bank_account": fund["bank_account"],
            "securities_accounts": {market: [fund[market]] for market in accounts},
        }
        for each in business:
            for key, value in each.terms(fund).items():
                terms[key] = {**terms.get(key, {}), **value} if isinstance(value, dict) else value
        blocks.append("\n".join(["[[fund]]", *(f"{k} = {_toml(v)}" for k, v in terms.items())]))
    blocks += [
        f'[[rule]]\nname = "{name}"\nfrom = {world.opened}\nvalue = "{value}"'
        for each in business
        for name, value in each.rules().items()
    ]
    (folder / "funds.toml").write_text("\n\n".join(blocks) + "\n", "utf-8")


def write_opening(folder: Path, world: World, books: Books) -> None:
    rows = as_balances(books.balances, books.holdings)
    rows.select("fund", date=world.opened, account="account", opening_balance="balance").write_csv(
        folder / "opening.csv"
    )


def write_securities(folder: Path, world: World) -> None:
    columns = ("security", "name", "type", "issuer", "rating", "maturity")
    coupon = pl.when(IS_BOND).then(decimal("coupon", 4))
    world.securities.select(*columns, coupon_rate=coupon).write_csv(folder / "securities.csv")


def write_prices(folder: Path, day: date, securities: pl.DataFrame) -> None:
    securities.filter(~pl.col("matured")).select(
        date=day,
        security="security",
        close=decimal("close", 4),
        valuation=pl.when(IS_BOND).then(decimal("close", 4)),
        accrued_interest=pl.when(IS_BOND).then(decimal("accrued", 4)),
    ).write_csv(folder / "prices.csv")
    if dollar := securities.filter(IS_CONNECT)["exchange_rate"].head(1).to_list():
        rate = pl.DataFrame({"date": day, "currency": "HKD", "central_parity": dollar})
        rate.with_columns(decimal("central_parity", 4)).write_csv(folder / "exchange-rates.csv")


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(value) if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
