"""Subscriptions, redemptions, switches and a distribution, as the registrar confirms them."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Final, NamedTuple

import polars as pl

from desk.generator.books import DUE
from desk.generator.business.base import Business
from desk.generator.business.valuation import SHARES
from desk.generator.files.ofd import Record, write_batch
from desk.generator.plan import Dice
from desk.generator.today import Today
from desk.generator.units import POINT, YUAN, at_rate, lookup, share_of
from desk.generator.world import World

DIRECT: Final = "001"
AGENCY: Final = "302"
MEMO: Final = "申赎净额"
DISTRIBUTES_ON: Final = 9
"""The day's number."""


class Kind(NamedTuple):
    code: str
    distributor: str
    lag: int
    pays_in: bool


KINDS: Final = (
    Kind("122", DIRECT, 1, True),
    Kind("122", AGENCY, 2, True),
    Kind("137", AGENCY, 2, True),
    Kind("124", AGENCY, 3, False),
    Kind("124", DIRECT, 3, False),
    Kind("138", AGENCY, 2, False),
)


class Flow(NamedTuple):
    fund: str
    cash: int
    shares: int
    moves_on: date
    record: Record


class Registrar(Business):
    needs = ("valuation",)

    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._files: dict[str, list[Flow]] = {}

    def terms(self, fund: Mapping[str, Any]) -> Mapping[str, object]:
        return {"direct_distributors": [DIRECT]}

    def deal(self, today: Today) -> None:
        self._files = {"04": [*self._confirmed(today)], "06": [*self._distributed(today)]}
        flows = [flow for flows in self._files.values() for flow in flows]
        dues = [
            (flow.fund, "registrar", flow.cash, flow.moves_on, memo, False, False)
            for file_type, memo in (("04", MEMO), ("06", "分红款"))
            for flow in self._files[file_type]
        ]
        today.books.owe(pl.DataFrame(dues, DUE, orient="row"))
        issued = {"fund": [f.fund for f in flows], "amount": [f.shares for f in flows]}
        today.books.post(pl.DataFrame(issued).with_columns(account=pl.lit(SHARES)))

    def report(self, today: Today) -> None:
        funds = lookup(today.books.balances.filter(account=SHARES), self.world.funds, "fund")
        navs = today.books.unit_navs[today.date]
        numbered = {
            kind: [
                {**flow.record, "TASerialNO": f"{today.date:%Y%m%d}{kind}{n:010}"}
                for n, flow in enumerate(flows, 1)
            ]
            for kind, flows in self._files.items()
        }
        balances: list[Record] = [
            {"FundCode": fund, "DistributorCode": distributor, "TotalVolOfDistributorInTA": part}
            for fund, shares in funds.select("fund", "amount").rows()
            for distributor, part in ((DIRECT, shares // 3), (AGENCY, shares - shares // 3))
        ]
        published: list[Record] = [
            {
                "FundName": name,
                "TotalFundVol": shares,
                "FundCode": fund,
                "NAV": navs[fund],
                "UpdateDate": today.date,
                "NetValueType": "0",
            }
            for fund, name, shares in funds.select("fund", "name", "amount").rows()
        ]
        write_batch(today.folder, today.date, {**numbered, "05": balances, "07": published})

    def _confirmed(self, today: Today) -> Iterator[Flow]:
        dice, shift = today.dice("registrar"), self.world.trading.shift
        for fund, preset, size in self.world.of_presets().select("fund", "preset", "size").rows():
            applied = shift(today.date, -3 if preset == "fund-of-funds" else -1)
            if applied < self.world.opened:
                continue
            nav = today.books.unit_navs[applied][fund]
            for kind in KINDS:
                figure = int(dice.integers(1_000 * YUAN, size // 1_000))
                cash, shares, record = _figures(kind, figure, nav, preset != "money-market")
                record = {**_holder(dice, today, fund, kind.code, kind.distributor), **record}
                record = {**record, "TransactionDate": applied, "NAV": nav}
                yield Flow(fund, cash, shares, max(shift(applied, kind.lag), today.date), record)

    def _distributed(self, today: Today) -> Iterator[Flow]:
        if today.number != DISTRIBUTES_ON:
            return
        dice, paid_on = today.dice("distribution"), self.world.trading.shift(today.date, 2)
        for fund, size in self.world.of_presets("bond-index").select("fund", "size").rows():
            amount = size // 2_000
            record: Record = {
                **_holder(dice, today, fund, "143", AGENCY),
                "XRDate": today.date,
                "DividentDate": paid_on,
                "DefDividendMethod": "1",
                "DividendAmount": amount,
                "ConfirmedAmount": amount,
            }
            yield Flow(fund, -amount, 0, paid_on, record)


def _figures(kind: Kind, figure: int, nav: int, charges: bool) -> tuple[int, int, Record]:
    """The fund's cash and shares. Investors apply with an amount to pay in, or shares to sell."""
    if kind.pays_in:
        cash = share_of(figure, 10_000, 10_015) if charges else figure
        shares = share_of(cash, POINT, nav)
        return cash, shares, _confirmation(figure, shares, figure - cash, 0)
    gross = share_of(figure, nav, POINT)
    fee = at_rate(gross, Decimal("0.005")) if charges else 0
    kept = share_of(fee, 1, 4)
    return kept - gross, -figure, _confirmation(gross - fee, figure, fee, kept)


def _confirmation(amount: int, shares: int, fee: int, kept: int) -> Record:
    return {
        "ConfirmedAmount": amount,
        "ConfirmedVol": shares,
        "Charge": fee,
        "AgencyFee": fee - kept,
        "OtherFee1": kept,
    }


def _holder(dice: Dice, today: Today, fund: str, code: str, distributor: str) -> Record:
    return {
        "TransactionCfmDate": today.date,
        "FundCode": fund,
        "BusinessCode": code,
        "ReturnCode": "0000",
        "CurrencyType": "156",
        "DistributorCode": distributor,
        "TAAccountID": f"98{dice.integers(10**10):010}",
    }
