"""The least that the evening can cost: Polars reads the same fields and makes the same joins.

    floor OPENING DAY

It trusts every byte, stores nothing, and prints each difference as [fund, area, key].
"""

import json
import mmap
import struct
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

import polars as pl
import pyarrow as pa
from polars import col, lit

TRADE = ["fund", "security", "side"]
IS_SECURITY = col("account").str.contains(".", literal=True)


def dbf(path: Path, text: str, numbers: str, prefix: str = "") -> pl.LazyFrame:
    with path.open("rb") as file:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    count, start, length = struct.unpack_from("<IHH", content, 4)
    cells, offset = {}, 1
    for at in range(32, start - 1, 32):
        name, width = content[at : at + 11].rstrip(b"\0").decode(), content[at + 16]
        cell = col("record").bin.slice(offset, width).cast(pl.String).str.strip_chars(" ")
        cells[name.removeprefix(prefix)] = cell.alias(name.removeprefix(prefix))
        offset += width
    body = pa.py_buffer(memoryview(content)[start : start + count * length])
    records = pl.Series("record", pa.Array.from_buffers(pa.binary(length), count, [None, body]))
    wanted = [cells[name] for name in text.split()]
    wanted += [cells[name].cast(pl.Float64) for name in numbers.split()]
    return records.to_frame().lazy().select(wanted)


def fen(yuan: pl.Expr) -> pl.Expr:
    return (yuan * 100).round().cast(pl.Int64)


class Evening:
    def __init__(self, opening: Path, day: Path) -> None:
        self.day = day
        owners = {}
        for fund in tomllib.loads((opening / "funds.toml").read_text("utf-8"))["fund"]:
            for accounts in [[fund["bank_account"]], *fund["securities_accounts"].values()]:
                owners |= dict.fromkeys(accounts, fund["code"])
        self.owners = owners
        self.opening = self.csv(opening / "opening.csv").collect().lazy()
        self.managers = self.csv(day / "manager*-balances.csv").collect().lazy()
        parts = [self.shanghai(), self.shenzhen("SJSMX*", "MX"), self.shenzhen("SJSJG*", "JG")]
        self.cleared = pl.concat(parts).collect().lazy()
        guaranteed = self.cleared.filter(~col("gross"))
        self.nets = guaranteed.group_by("fund", "market").agg(col("net").sum()).collect().lazy()

    def differences(self) -> list[tuple[str, ...]]:
        found = [*self.summary(), *self.trades(), *self.holdings(), *self.cash()]
        return pl.concat(found).collect().rows()

    def dbf(self, pattern: str, text: str, numbers: str, prefix: str = "") -> pl.LazyFrame:
        return pl.concat([dbf(path, text, numbers, prefix) for path in self.day.glob(pattern)])

    def csv(self, pattern: Path) -> pl.LazyFrame:
        figures = "quantity amount accrued_interest fees balance opening_balance manager_balance"
        rows = pl.scan_csv(pattern, infer_schema=False)
        return rows.with_columns(col(f"^({figures.replace(' ', '|')})$").cast(pl.Float64))

    def fund(self, account: str) -> pl.Expr:
        return col(account).replace_strict(self.owners).alias("fund")

    def shanghai(self) -> pl.LazyFrame:
        rows = self.dbf("jsmx0*", "JLLX GHLX JGDM ZQZH ZQDM1 ZQLB", "SL QSJE SJSF")
        return rows.filter(col("JLLX") != "002", JGDM="0000").select(
            self.fund("ZQZH"),
            market=lit("SH"),
            security=col("ZQDM1") + ".SH",
            gross=col("JLLX") == "003",
            trade=col("GHLX") == "00A",
            change=pl.when(GHLX="00A").then(in_units("SL")).otherwise(0),
            amount=fen(col("QSJE").abs()),
            net=fen(col("SJSF")),
            fees=fen(col("QSJE") - col("SJSF")),
        )

    def shenzhen(self, pattern: str, prefix: str) -> pl.LazyFrame:
        change = "QSSL" if prefix == "MX" else "JSSL"
        rows = self.dbf(pattern, "YWLB JSFS ZQZH ZQDM", f"{change} QSBJ SFJE", prefix)
        return (rows.filter(JSFS="A") if prefix == "MX" else rows).select(
            self.fund("ZQZH"),
            market=lit("SZ"),
            security=col("ZQDM") + ".SZ",
            gross=col("JSFS") == "R",
            trade=col("YWLB").is_in(["JY00", "JY01"]),
            change=change,
            amount=fen(col("QSBJ").abs()),
            net=fen(col("SFJE")),
            fees=fen(col("QSBJ") - col("SFJE")),
        )

    def summary(self) -> Iterator[pl.LazyFrame]:
        zjhz = self.dbf("zjhz*", "JLLX", "SJSF").filter(JLLX="001")
        sjsqs = self.dbf("SJSQS*", "JSFS", "SFJE", "QS").filter(col("JSFS") != "R")
        theirs = [
            zjhz.select(market=lit("SH"), net=fen(col("SJSF"))),
            sjsqs.select(market=lit("SZ"), net=fen(col("SFJE"))),
        ]
        apart = unequal([self.nets, pl.concat(theirs)], ["market"], "net")
        yield apart.select(fund=lit("custodian"), area=lit("cash"), key="market")

    def trades(self) -> Iterator[pl.LazyFrame]:
        trades = self.cleared.filter("trade").with_columns(
            side=side(col("change") > 0), quantity=col("change").abs()
        )
        listed = self.csv(self.day / "manager*-trades.csv").with_columns(
            amount=fen(col("amount") + col("accrued_interest").fill_null(0)), fees=fen(col("fees"))
        )
        figures = col("quantity", "amount", "fees").sum()
        theirs = listed.group_by(TRADE).agg(figures, given=col("fees").count() > 0)
        both = trades.group_by(TRADE).agg(figures).join(theirs, on=TRADE, how="full", coalesce=True)
        differs = col("quantity").ne_missing(col("quantity_right"))
        differs |= col("amount") != col("amount_right")
        differs |= col("given") & (col("fees") != col("fees_right"))
        in_lots = col("CJJE") > col("CJSL") * col("CJJG") * 5
        exchange = self.dbf("gh*", "GDDM ZQDM BS", "CJSL CJJG CJJE").select(
            self.fund("GDDM"),
            security=col("ZQDM") + ".SH",
            side=side(col("BS") == "B"),
            quantity=col("CJSL") * pl.when(in_lots).then(10).otherwise(1),
        )
        guaranteed = trades.filter(~col("gross"), market="SH")
        key = col("security") + " " + col("side")
        for apart in (both.filter(differs), unequal([guaranteed, exchange], TRADE, "quantity")):
            yield apart.select("fund", area=lit("trades"), key=key)

    def holdings(self) -> Iterator[pl.LazyFrame]:
        def held(rows: pl.LazyFrame, account: str, market: str, change: pl.Expr) -> pl.LazyFrame:
            return rows.select(self.fund(account), security=col("ZQDM") + market, change=change)

        def securities(balances: pl.LazyFrame, column: str) -> pl.LazyFrame:
            return balances.filter(IS_SECURITY).select("fund", security="account", change=column)

        moves = self.dbf("zqbd*", "ZQZH ZQDM ZQLB QYLB BDLX", "BDSL")
        book = [
            securities(self.opening, "opening_balance"),
            self.cleared.select("fund", "security", "change"),
            held(moves.filter(col("BDLX") != "00A", QYLB=""), "ZQZH", ".SH", in_units("BDSL")),
        ]
        csdc = [
            held(self.dbf("zqye*", "ZQZH ZQDM ZQLB", "YE1"), "ZQZH", ".SH", in_units("YE1")),
            held(self.dbf("SJSDZ*", "ZQZH ZQDM", "ZYGS", "DZ"), "ZQZH", ".SZ", col("ZYGS")),
        ]
        parties = [pl.concat(book), securities(self.managers, "manager_balance"), pl.concat(csdc)]
        apart = unequal(parties, ["fund", "security"], "change")
        yield apart.select("fund", area=lit("securities"), key="security")

    def cash(self) -> Iterator[pl.LazyFrame]:
        def bank(balances: pl.LazyFrame, column: str) -> pl.LazyFrame:
            return balances.filter(account="bank").select("fund", net=fen(col(column)))

        settled = self.cleared.filter("gross").select("fund", "net")
        lines = self.csv(self.day / "bank.csv").with_columns(
            self.fund("bank_account"), net=fen(col("amount"))
        )
        parties = [
            pl.concat([bank(self.opening, "opening_balance"), settled]),
            bank(self.managers, "manager_balance"),
            lines.group_by("fund").agg(net=fen(col("balance").last())),
        ]
        area = lit("cash").alias("area")
        yield unequal(parties, ["fund"], "net").select("fund", area, key=lit("bank"))
        unmatched = lines.drop_nulls("net").join(settled, on=["fund", "net"], how="anti")
        yield unmatched.select("fund", area, key="reference")
        nets = self.nets.with_columns(account="clearing:" + col("market"))
        listed = self.managers.join(nets, on=["fund", "account"])
        yield listed.filter(fen(col("manager_balance")) != col("net")).select(
            "fund", area, key="account"
        )


def in_units(field: str) -> pl.Expr:
    return col(field) / pl.when(ZQLB="GZ").then(100).otherwise(1)


def side(buys: pl.Expr) -> pl.Expr:
    return pl.when(buys).then(lit("buy")).otherwise(lit("sell"))


def unequal(parties: list[pl.LazyFrame], key: list[str], figure: str) -> pl.LazyFrame:
    names = [f"party{n}" for n in range(len(parties))]
    own = [
        rows.select(*key, col(figure).alias(name))
        for name, rows in zip(names, parties, strict=True)
    ]
    sums = pl.concat(own, how="diagonal").group_by(key).agg(col(names).sum())
    return sums.filter(pl.max_horizontal(names) != pl.min_horizontal(names))


if __name__ == "__main__":
    print(json.dumps(Evening(Path(sys.argv[1]), Path(sys.argv[2])).differences()))
