"""The evening as a desk's own script does it, with dbfread and pandas, storing nothing.

    desk_script OPENING DAY [--raw]

It prints each difference as [fund, area, key]. Trades are compared by their sums for each fund,
security and side, which is less work than matching them. With --raw, dbfread hands over bytes, and
only the fields that are needed are converted, a column at a time.
"""

import json
import sys
import tomllib
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd
from dbfread import DBF

TRADE = ["fund", "security", "side"]
HOLDING = ["fund", "security"]


class Files:
    def __init__(self, opening: Path, day: Path, raw: bool) -> None:
        self.opening, self.day, self.raw = opening, day, raw
        funds = tomllib.loads((opening / "funds.toml").read_text("utf-8"))["fund"]
        self.fund_of = {fund["bank_account"]: fund["code"] for fund in funds}
        for fund in funds:
            for accounts in fund["securities_accounts"].values():
                self.fund_of |= dict.fromkeys(accounts, fund["code"])

    def dbf(self, pattern: str, text: str, numbers: str) -> pd.DataFrame:
        read = self._raw if self.raw else self._parsed
        paths = sorted(self.day.glob(pattern))
        return pd.concat([read(p, text.split(), numbers.split()) for p in paths], ignore_index=True)

    def csv(self, pattern: str, folder: Path | None = None) -> pd.DataFrame:
        as_text = dict.fromkeys(["fund", "bank_account", "reference"], str)
        paths = (folder or self.day).glob(pattern)
        return pd.concat([pd.read_csv(path, dtype=as_text) for path in paths], ignore_index=True)

    def _parsed(self, path: Path, text: list[str], numbers: list[str]) -> pd.DataFrame:
        # Keeping only the fields that are needed saves gigabytes.
        records = map(itemgetter(*text, *numbers), DBF(path, encoding="gbk"))
        rows = pd.DataFrame(list(records), columns=[*text, *numbers])
        return rows.astype(dict.fromkeys(text, str) | dict.fromkeys(numbers, float))

    def _raw(self, path: Path, text: list[str], numbers: list[str]) -> pd.DataFrame:
        names = [*text, *numbers]
        table = DBF(path, raw=True, recfactory=None)
        table.recfactory = itemgetter(*map(table.field_names.index, names))
        records = list(table)
        columns = {name: [record[n][1] for record in records] for n, name in enumerate(names)}
        return pd.DataFrame(
            {name: np.strings.strip(np.array(columns[name], "S")).astype(str) for name in text}
            | {name: np.array(columns[name], "S").astype(float) for name in numbers}
        )


def fen(yuan: pd.Series) -> pd.Series:
    return (yuan * 100).round().astype("Int64")


def shanghai(files: Files) -> pd.DataFrame:
    rows = files.dbf("jsmx0*", "JLLX GHLX JGDM ZQZH ZQDM1 ZQLB", "SL QSJE SJSF")
    rows = rows[(rows.JLLX != "002") & (rows.JGDM == "0000")]
    units = rows.SL / np.where(rows.ZQLB == "GZ", 100, 1)
    return pd.DataFrame(
        {
            "fund": rows.ZQZH.map(files.fund_of),
            "market": "SH",
            "security": rows.ZQDM1 + ".SH",
            "gross": rows.JLLX == "003",
            "trade": rows.GHLX == "00A",
            "change": units.where(rows.GHLX == "00A", 0),
            "amount": fen(rows.QSJE.abs()),
            "net": fen(rows.SJSF),
            "fees": fen(rows.QSJE - rows.SJSF),
        }
    )


def shenzhen(files: Files) -> Iterator[pd.DataFrame]:
    for pattern, prefix, change in (("SJSMX*", "MX", "QSSL"), ("SJSJG*", "JG", "JSSL")):
        text, numbers = (
            " ".join(prefix + name for name in names.split())
            for names in ("YWLB JSFS ZQZH ZQDM", f"{change} QSBJ SFJE")
        )
        rows = files.dbf(pattern, text, numbers).rename(columns=lambda name: name[2:])
        rows = rows[rows.JSFS == "A"] if prefix == "MX" else rows
        yield pd.DataFrame(
            {
                "fund": rows.ZQZH.map(files.fund_of),
                "market": "SZ",
                "security": rows.ZQDM + ".SZ",
                "gross": rows.JSFS == "R",
                "trade": rows.YWLB.isin(["JY00", "JY01"]),
                "change": rows[change],
                "amount": fen(rows.QSBJ.abs()),
                "net": fen(rows.SFJE),
                "fees": fen(rows.QSBJ - rows.SFJE),
            }
        )


def summary_differences(files: Files, nets: pd.Series) -> Iterator[list[str]]:
    zjhz, sjsqs = files.dbf("zjhz*", "JLLX", "SJSF"), files.dbf("SJSQS*", "QSJSFS", "QSSFJE")
    theirs = {"SH": zjhz.SJSF[zjhz.JLLX == "001"], "SZ": sjsqs.QSSFJE[sjsqs.QSJSFS != "R"]}
    for market, ours in nets.groupby("market").sum().items():
        if ours != fen(theirs[market]).sum():
            yield ["custodian", "cash", market]


def trade_differences(files: Files, cleared: pd.DataFrame) -> Iterator[list[str]]:
    trades = cleared[cleared.trade]
    trades = trades.assign(
        side=np.where(trades.change > 0, "buy", "sell"), quantity=trades.change.abs()
    )
    figures = ["quantity", "amount", "fees"]
    ours = trades.groupby(TRADE)[figures].sum()
    listed = files.csv("manager*-trades.csv")
    listed["amount"] = fen(listed.amount + listed.accrued_interest.fillna(0))
    listed["fees"] = fen(listed.fees)
    theirs = listed.groupby(TRADE)[figures].sum(min_count=1)
    both = ours.join(theirs.add_suffix("_m"), how="outer")
    differs = both.quantity.fillna(0) != both.quantity_m.fillna(0)
    differs |= (both.amount != both.amount_m).fillna(False) | (both.fees != both.fees_m).fillna(
        False
    )

    gh = files.dbf("gh*", "GDDM ZQDM BS", "CJSL CJJG CJJE")
    exchange = gh.assign(
        fund=gh.GDDM.map(files.fund_of),
        security=gh.ZQDM + ".SH",
        side=np.where(gh.BS == "B", "buy", "sell"),
        quantity=gh.CJSL * np.where(gh.CJJE > gh.CJSL * gh.CJJG * 5, 10, 1),
    )
    guaranteed = trades[(trades.market == "SH") & ~trades.gross]
    sums = [rows.groupby(TRADE).quantity.sum() for rows in (guaranteed, exchange)]
    apart = sums[0].sub(sums[1], fill_value=0)
    for fund, security, side in {*both.index[differs], *apart.index[apart != 0]}:
        yield [fund, "trades", f"{security} {side}"]


def holding_differences(
    files: Files, cleared: pd.DataFrame, opening: pd.DataFrame, managers: pd.DataFrame
) -> Iterator[list[str]]:
    def held(account: pd.Series, security: pd.Series, quantity: pd.Series) -> pd.DataFrame:
        fund = account.map(files.fund_of)
        return pd.DataFrame({"fund": fund, "security": security, "change": quantity})

    def in_shanghai(rows: pd.DataFrame, field: str) -> pd.DataFrame:
        return held(rows.ZQZH, rows.ZQDM + ".SH", rows[field] / np.where(rows.ZQLB == "GZ", 100, 1))

    def securities(balances: pd.DataFrame, column: str) -> pd.DataFrame:
        rows = balances[balances.account.str.contains(".", regex=False)]
        return rows.rename(columns={"account": "security", column: "change"})

    moves = files.dbf("zqbd*", "ZQZH ZQDM ZQLB QYLB BDLX", "BDSL")
    moves = moves[(moves.BDLX != "00A") & (moves.QYLB == "")]
    zqye = files.dbf("zqye*", "ZQZH ZQDM ZQLB", "YE1")
    sjsdz = files.dbf("SJSDZ*", "DZZQZH DZZQDM", "DZZYGS")
    parties = [
        [securities(opening, "opening_balance"), cleared, in_shanghai(moves, "BDSL")],
        [securities(managers, "manager_balance")],
        [in_shanghai(zqye, "YE1"), held(sjsdz.DZZQZH, sjsdz.DZZQDM + ".SZ", sjsdz.DZZYGS)],
    ]
    sums = [
        pd.concat(part[[*HOLDING, "change"]] for part in parts).groupby(HOLDING).change.sum()
        for parts in parties
    ]
    three = pd.concat(sums, axis=1).fillna(0)
    for fund, security in three.index[three.max(axis=1) != three.min(axis=1)]:
        yield [fund, "securities", security]


def cash_differences(
    files: Files,
    cleared: pd.DataFrame,
    nets: pd.Series,
    opening: pd.DataFrame,
    managers: pd.DataFrame,
) -> Iterator[list[str]]:
    def bank(balances: pd.DataFrame, column: str) -> pd.Series:
        return fen(balances[balances.account == "bank"].set_index("fund")[column])

    settled = cleared[cleared.gross]
    book = bank(opening, "opening_balance").add(settled.groupby("fund").net.sum(), fill_value=0)
    lines = files.csv("bank.csv")
    lines["fund"], lines["net"] = lines.bank_account.map(files.fund_of), fen(lines.amount)
    stated = fen(lines.groupby("fund").balance.last())
    three = pd.concat([book, bank(managers, "manager_balance"), stated], axis=1)
    for fund in three.index[three.max(axis=1) != three.min(axis=1)]:
        yield [fund, "cash", "bank"]
    matched = lines.dropna(subset="net").merge(settled, on=["fund", "net"], how="left")
    for line in matched[matched.market.isna()].itertuples():
        yield [line.fund, "cash", line.reference]
    for row in managers[managers.account.str.startswith("clearing:")].itertuples():
        if round(row.manager_balance * 100) != nets.get((row.fund, row.account[9:]), 0):
            yield [row.fund, "cash", row.account]


def differences(files: Files) -> Iterator[list[str]]:
    cleared = pd.concat([shanghai(files), *shenzhen(files)], ignore_index=True)
    nets = cleared[~cleared.gross].groupby(["fund", "market"]).net.sum()
    opening, managers = files.csv("opening.csv", files.opening), files.csv("manager*-balances.csv")
    yield from summary_differences(files, nets)
    yield from trade_differences(files, cleared)
    yield from holding_differences(files, cleared, opening, managers)
    yield from cash_differences(files, cleared, nets, opening, managers)


if __name__ == "__main__":
    found = differences(Files(Path(sys.argv[1]), Path(sys.argv[2]), "--raw" in sys.argv))
    print(json.dumps(list(found)))
