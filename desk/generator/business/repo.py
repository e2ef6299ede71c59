"""Pledged repo on both exchanges. Funds lend, and the bond fund borrows against a pledged bond."""

from datetime import timedelta
from typing import Any, Final

import polars as pl

from desk.generator.books import Books
from desk.generator.business.base import Business
from desk.generator.files import shanghai
from desk.generator.files.dbf import Values, as_day
from desk.generator.plan import Dice
from desk.generator.securities import PAR, bond
from desk.generator.today import CLEARED, SIGN, Today
from desk.generator.units import POINT, YUAN, decimal, share_of, stacked
from desk.generator.world import World, securities_account

TERMS: Final = {"204001.SH": 1, "204007.SH": 7, "131810.SZ": 1, "131801.SZ": 7}
"""In calendar days."""
PLEDGED: Final = "019990.SH"
PLEDGED_QUANTITY: Final = 150_000
CONVERSION_RATIO: Final = "0.98"


class Repo(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        maturity = world.days[0] + timedelta(3_000)
        world.list([bond(world.plan.dice("repo"), PLEDGED, "pledged", maturity, "government_bond")])
        self._pledges = world.of_presets("bond-index").select(
            "fund", security=pl.lit(PLEDGED), is_bond=True, quantity=PLEDGED_QUANTITY
        )
        self._open = pl.DataFrame(schema=CLEARED)

    def open(self, books: Books, securities: pl.DataFrame) -> None:
        books.hold(self._pledges)
        books.set_apart(self._pledges)

    def deal(self, today: Today) -> None:
        dice = today.dice("repo")
        funds = self.world.of_presets("hybrid", "money-market", "bond-index")
        deals = [self._start(today, dice, *fund) for fund in funds.select("fund", "preset").rows()]
        started = today.numbered(pl.DataFrame(deals, CLEARED)).with_columns(
            amount=SIGN * pl.col("traded") * YUAN, full_price="price"
        )
        due = pl.col("other_date") <= today.date
        ending, self._open = self._open.filter(due), pl.concat([self._open.filter(~due), started])
        nights = (today.next - pl.col("settle_date")).dt.total_days()
        ended = ending.with_columns(
            business=pl.lit("repo_maturity"),
            amount=-pl.col("amount") + _interest(nights),
            full_price=PAR + share_of(pl.col("price"), nights, 365),
            settle_date=today.next,
        )
        legs = stacked([started, ended], CLEARED).with_columns(net="amount")
        today.clear(legs)
        owed = pl.concat([started.with_columns(-pl.col("amount")), ending])
        today.books.post(owed.with_columns(account="repo:" + pl.col("market")))
        # Interest accrues for each night from the first settlement, tonight's included.
        so_far = (today.date - pl.col("settle_date")).dt.total_days().clip(lower_bound=-1) + 1
        today.books.accrue("interest:repo", self._open.with_columns(amount=_interest(so_far)))

    def report(self, today: Today) -> None:
        account: Values = {"SCDM": "01", "ZQZH": securities_account("SH"), "ZQDM": shanghai.CODE}
        open_repos: Values = {
            **account,
            "QSBH": shanghai.PARTICIPANT,
            "WDQLB": "003",
            "CJBH": pl.col("trade_id"),
            "MMBZ": shanghai.SIDE,
            "SL1": pl.col("traded"),
            "JG1": decimal("price", 4),
            "CJRQ": as_day("trade_date"),
            "QTRQ": as_day("other_date"),
        }
        shanghai.write(today, "wdqjs001", "wdq", self._open.filter(market="SH"), open_repos)
        pledges: Values = {
            **account,
            "HYDM": shanghai.PARTICIPANT,
            "SJLX": "007",
            "ZQLB": "GZ",
            "SL1": shanghai.in_face_value(pl.col("quantity")),
            "RQ": today.date,
        }
        shanghai.write(today, "qtsljs001", "qtsl", self._pledges, pledges)
        ratio: Values = {"SCDM": "01", "ZQDM": shanghai.CODE, "RQ": today.next}
        pledged = pl.DataFrame({"security": [PLEDGED]})
        shanghai.write(today, "zqjsxx", "zqjsxx", pledged, {**ratio, "BL": CONVERSION_RATIO})

    def _start(self, today: Today, dice: Dice, fund: str, preset: str) -> dict[str, Any]:
        borrows = preset == "bond-index"
        security = str(dice.choice([*TERMS][: 2 if borrows else 4]))
        matures = self.world.trading.on_or_after(today.date + timedelta(TERMS[security]))
        return {
            "fund": fund,
            "market": security[-2:],
            "security": security,
            "business": "repo_start",
            "stage": "cleared",
            "is_bond": False,
            "side": "buy" if borrows else "sell",
            "traded": int(dice.integers(2, 15)) * 100_000,
            "price": int(dice.integers(240, 440)) * 50,  # the rate, in percent
            "trade_date": today.date,
            "settle_date": today.next,
            "other_date": matures,
            **dict.fromkeys(["quantity", "stamp_duty", "handling_fee"], 0),
            **dict.fromkeys(["transfer_fee", "supervision_fee"], 0),
        }


def _interest(nights: pl.Expr) -> pl.Expr:
    """Positive for the lender."""
    return -SIGN * share_of(pl.col("traded") * YUAN, pl.col("price") * nights, 365 * 100 * POINT)
