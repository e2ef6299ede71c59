"""Two more funds, which do nothing but buy more than they can pay for.

One is topped up a day late, and is cured. The other never is, and its collateral is sold.
"""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Final

import polars as pl

from desk.generator.books import BALANCE, DUE
from desk.generator.business.base import Business
from desk.generator.dealing import priced
from desk.generator.securities import bond
from desk.generator.today import Today
from desk.generator.units import YUAN, at_rate, share_of, worth
from desk.generator.world import World

BOND: Final = "019991.SH"
CASH: Final = 5_000_000 * YUAN
BOUGHT: Final = 80_000
COLLATERAL: Final = 40_000
SPARE: Final = 500_000 * YUAN
"""Topped up beyond what is owed, so that next month's reserve can be paid."""
SELLING_COSTS: Final = 400 * YUAN
ADVANCE_RATE: Final = Decimal("0.0072")


class Defaults(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        maturity = world.days[0] + timedelta(1_000)
        world.list(
            [bond(world.plan.dice("defaults"), BOND, "collateral", maturity, "government_bond")]
        )
        self.unpaid, self.cured = (world.add_idle_fund("bond-index", CASH) for _ in range(2))
        self._defaults: dict[str, tuple[date, int]] = {}

    def rules(self) -> Mapping[str, Decimal]:
        return {"advance_interest_per_year": ADVANCE_RATE}

    def deal(self, today: Today) -> None:
        match today.number:
            case 0:
                self._buy(today, self.unpaid)
            case 1:
                self._advance(today, self.unpaid)
                self._buy(today, self.cured)
            case 2:
                self._advance(today, self.cured)
            case 3:
                self._top_up(today, self.cured)
            case 4:
                self._sell_collateral(today, self.unpaid)

    def _buy(self, today: Today, fund: str) -> None:
        order = pl.DataFrame({"fund": fund, "security": BOND, "side": "buy", "traded": BOUGHT})
        today.clear(priced(today, today.numbered(order), today.next))

    def _advance(self, today: Today, fund: str) -> None:
        """The custodian settles with CSDC all the same."""
        principal = -today.books.spendable.filter(fund=fund)["spendable"].item()
        self._defaults[fund] = today.date, principal
        _move(today, fund, "overdraft", principal, "托管人垫款")

    def _top_up(self, today: Today, fund: str) -> None:
        principal, charges = self._owed(today, fund)
        top_up = principal + charges + SPARE
        _move(today, fund, "manager", top_up, "管理人补足款")
        _move(today, fund, "overdraft", -principal, "归还垫款")
        _move(today, fund, "manager", -charges, "违约金及利息")
        line = f"{fund},{today.date} 10:30,{_yuan(top_up)},T{today.date:%y%m%d}"
        (today.folder / "top-ups.csv").write_text(f"fund,received_at,amount,reference\n{line}\n")

    def _sell_collateral(self, today: Today, fund: str) -> None:
        """The proceeds pay the costs, the advance and the charges. The rest returns to the fund."""
        principal, charges = self._owed(today, fund)
        [price] = today.securities.filter(security=BOND).select(pl.col("close") + pl.col("accrued"))
        proceeds = worth(COLLATERAL, price.item())
        sold = pl.DataFrame({"fund": fund, "security": BOND, "quantity": -COLLATERAL})
        today.books.hold(sold)
        repaid = [(fund, "overdraft", principal), (fund, "manager", SELLING_COSTS + charges)]
        today.books.post(pl.DataFrame(repaid, BALANCE, orient="row"))
        _move(today, fund, None, proceeds - SELLING_COSTS - principal - charges, "处置余款")
        today.decide("09:30", "default", "declare", fund, f"{BOND}={COLLATERAL}")
        today.decide("09:45", "default", "transfer", fund)
        sale = ("--proceeds", _yuan(proceeds), "--costs", _yuan(SELLING_COSTS))
        today.decide("14:00", "default", "dispose", fund, *sale)

    def _owed(self, today: Today, fund: str) -> tuple[int, int]:
        """The principal, and the penalty and interest of each night since."""
        since, principal = self._defaults[fund]
        nightly = principal * (today.date - since).days
        rate, per = ADVANCE_RATE.as_integer_ratio()
        return principal, at_rate(nightly, Decimal("0.001")) + share_of(nightly, rate, per * 360)


def _move(today: Today, fund: str, against: str | None, amount: int, memo: str) -> None:
    """Money into the bank today."""
    due = (fund, "bank", amount, today.date, memo, False, True)
    today.books.owe(pl.DataFrame([due], DUE, orient="row"))
    if against:
        today.books.post(pl.DataFrame([(fund, against, -amount)], BALANCE, orient="row"))


def _yuan(fen: int) -> str:
    return str(Decimal(fen).scaleb(-2))
