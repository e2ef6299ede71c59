"""Stock Connect through both markets: dealt in Hong Kong dollars, and settled in yuan on T+2."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Final

import polars as pl

from desk.generator.books import HOLDING, Books
from desk.generator.business.base import Business
from desk.generator.dealing import within_holdings
from desk.generator.files import shanghai, shenzhen
from desk.generator.files.dbf import Values, as_day
from desk.generator.securities import share
from desk.generator.today import FEES, SIGN, Today
from desk.generator.units import POINT, at_rate, decimal, lookup, share_of, stacked, totals, worth
from desk.generator.world import World, securities_account

SHARES: Final = {"HK-SH": ["09001.HK", "09002.HK"], "HK-SZ": ["09003.HK", "09004.HK"]}
HKD: Final = 9_100
"""Yuan for one dollar, as a price."""

# Hong Kong's stamp duty, trading fee, settlement fee and levy, with their fields.
RATES: Final = dict(
    zip(FEES, map(Decimal, ["0.001", "0.0000565", "0.000042", "0.000027"]), strict=True)
)
_FEE_FIELDS: Final = dict(zip(["YHS", "JYF", "JSF", "JYZF"], FEES, strict=True))


class Connect(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        dice = world.plan.dice("connect")
        world.list(
            {**share(dice, security, "connect"), "market": market, "exchange_rate": HKD}
            for market, securities in SHARES.items()
            for security in securities
        )
        listed = world.securities.filter(group="connect").select("security")
        self._choices = world.of_presets("equity").select("fund").join(listed, how="cross")

    def terms(self, fund: Mapping[str, Any]) -> Mapping[str, object]:
        accounts = {"HK-SH": [fund["SH"]], "HK-SZ": [fund["SZ"]]}
        return {"securities_accounts": accounts} if fund["preset"] == "equity" else {}

    def open(self, books: Books, securities: pl.DataFrame) -> None:
        books.hold(self._choices.with_columns(quantity=50_000))

    def deal(self, today: Today) -> None:
        calendar = self.world.standing.connect
        if not calendar.is_open(today.date):
            return
        dice, count = today.dice("connect"), self._choices.height
        orders = self._choices.with_columns(
            order=pl.int_range(pl.len()),
            side=pl.Series(dice.choice(["buy", "sell"], count)),
            traded=pl.Series(dice.integers(1, 20, count) * 500),
        ).filter(dice.random(count) < 0.6)
        quotes = today.securities.select("security", "market", "exchange_rate", price="close")
        gross, net = worth(pl.col("traded"), pl.col("price")), pl.col("foreign_net")
        rows = (
            lookup(today.numbered(within_holdings(today, orders)), quotes, "security")
            .with_columns(
                business=pl.lit("trade"),
                stage=pl.lit("cleared"),
                quantity=SIGN * pl.col("traded"),
                amount=-SIGN * gross,
                settle_date=calendar.shift(today.date, 2),
                **{fee: at_rate(gross, rate) for fee, rate in RATES.items()},
            )
            .with_columns(foreign_net=pl.col("amount") - pl.sum_horizontal(FEES))
            .with_columns(net=net.sign() * share_of(net.abs(), pl.col("exchange_rate"), POINT))
        )
        today.clear(rows)

    def report(self, today: Today) -> None:
        if not self.world.standing.connect.is_open(today.date):
            return
        rows = today.cleared.filter(market="HK-SH")
        shanghai.write(today, "hk_jsmxjs001", "hk_jsmx", rows, _through_shanghai(today))
        rows = today.cleared.filter(market="HK-SZ")
        shenzhen.write(today, "SZHK_SJSMX1", "szhk_sjsmx", rows, _through_shenzhen(today))
        held: Values = {
            "SCDM": "05",
            "ZQDM": shanghai.CODE,
            "CYYE": pl.col("quantity") - pl.col("unsettled"),
            "WJSYE": pl.col("unsettled"),
        }
        own: Values = {"ZQZH": securities_account("SH"), "JZRQ": today.date, "ZQLB": "PT"}
        values = {**held, **own, "QSBH": shanghai.PARTICIPANT}
        shanghai.write(today, "hk_zqyejs001", "hk_zqye", _positions(today, "HK-SH"), values)
        own = {"ZQZH": securities_account("SZ"), "FSRQ": today.date, "GFXZ": "00"}
        shenzhen.write(
            today, "SZHK_SJSDZ", "szhk_sjsdz", _positions(today, "HK-SZ"), {**held, **own}
        )


def _positions(today: Today, market: str) -> pl.DataFrame:
    moving = stacked([today.books.undelivered.filter(market=market)], HOLDING)
    moving = totals(moving, "fund", "security", of="quantity").rename({"quantity": "unsettled"})
    both = today.held_in(market).join(moving, on=["fund", "security"], how="full", coalesce=True)
    return both.with_columns(pl.col("quantity", "unsettled").fill_null(0)).sort("fund", "security")


def _trade(today: Today) -> Values:
    return {
        "SCDM": "05",
        "CJBH": pl.col("trade_id"),
        "JYRQ": today.date,
        "QSRQ": today.date,
        "JSRQ": as_day("settle_date"),
        "ZQDM1": shanghai.CODE,
        "CJSL": pl.col("quantity"),
        "WBJE": decimal("amount"),
        **{field: decimal(-pl.col(fee)) for field, fee in _FEE_FIELDS.items()},
        "WBYSF": decimal("foreign_net"),
        "YSFJE": decimal("net"),
    }


def _through_shanghai(today: Today) -> Values:
    return {
        **_trade(today),
        **dict.fromkeys(["JLGS", "YWLX", "QSBZ"], "H01"),
        **dict.fromkeys(["JLLX", "JYFS", "JSFS"], "001"),
        "BDLX": "00A",
        "QTRQ": "0",
        "JSHY": shanghai.PARTICIPANT,
        "ZQZH": securities_account("SH"),
        "ZQLB": "PT",
        "MMBZ": shanghai.SIDE,
        "SL": pl.col("quantity"),
        "ZJZH": "043000000000000001",
        "BZ": "HKD",
        "JG1": decimal("price", 4),
        "WBHL": decimal("exchange_rate", 4),
        "JGDM": "0000",
    }


def _through_shenzhen(today: Today) -> Values:
    return {
        **_trade(today),
        "JYFS": "01",
        "JSFS": "A",
        "YWLB": "JY00",
        "JSZH": shenzhen.PARTICIPANT,
        "ZQZH": securities_account("SZ"),
        "CJJG": decimal("price", 4),
        "QSSL": pl.col("quantity"),
        "ZJZH": "B301000001",
        "QSBZ": "HKD",
        "HL": decimal("exchange_rate", 4),
        "FSRQ": today.date,
    }
