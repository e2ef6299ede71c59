"""What a desk gives once: terms, opening balances, securities and lists. And each day's prices."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Final

import polars as pl

from desk.generator.books import Books
from desk.generator.business.base import Business
from desk.generator.files.manager import as_balances
from desk.generator.securities import IS_BOND
from desk.generator.today import IS_CONNECT
from desk.generator.units import decimal
from desk.generator.world import BANK, World, securities_account

ISSUE_SIZE: Final = 10_000_000_000


def write_terms(folder: Path, world: World, business: Sequence[Business]) -> None:
    custodian = '[custodian]\nname = "示例托管银行"\nreserve_method = "fixed"'
    blocks = [f"# Generated funds. None of them exists.\n{custodian}"]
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
    is_fund = pl.col("type").is_in(["etf", "fund"])
    of_funds: dict[str, pl.Expr | date | int] = {
        "fund_kind": pl.when(pl.col("security").str.contains(r"[02468]\."))
        .then(pl.lit("bond"))
        .otherwise(pl.lit("equity")),
        "fund_custodian": pl.lit(BANK),
        "index_fund": pl.col("type") == "etf",
        "inception": date(2018, 1, 2),
        **dict.fromkeys(["fund_net_assets", "average_net_assets"], ISSUE_SIZE),
    }
    world.securities.select(
        *columns,
        coupon_rate=coupon,
        issue_size=ISSUE_SIZE,
        float_shares=pl.when(type="stock").then(ISSUE_SIZE),
        **{name: pl.when(is_fund).then(value) for name, value in of_funds.items()},
    ).write_csv(folder / "securities.csv")


def write_lists(folder: Path, world: World) -> None:
    """What the investment limits ask about. The index has every bond that is not a company's."""
    in_index = world.securities.filter(IS_BOND, pl.col("type") != "corporate_bond")["security"]
    members = [("related_parties", None), ("counterparties", BANK), ("deposit_banks", BANK)]
    members += [("index", security) for security in in_index]
    pl.DataFrame(members, ["list", "member"], orient="row").write_csv(folder / "lists.csv")
    bank = {"institution": BANK, "kind": "custodian_bank", "rating": "AAA", "net_assets": 10**12}
    pl.DataFrame([bank]).write_csv(folder / "institutions.csv")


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
