"""The manager's payment instructions, and the custodian's executions of them."""

from collections.abc import Mapping
from typing import Any, Final

import polars as pl

from desk.generator.business.base import Business
from desk.generator.today import Today
from desk.generator.units import decimal, totals
from desk.generator.world import World

SENDER: Final = "sender-1"
WEDNESDAY: Final = 2

# By the memo on the bank's statement: the instruction's kind, and the payee.
PAYMENTS: Final = {
    "申赎净额": ("registrar", "示例基金清算账户"),
    "非担保交收": ("gross", "中国结算"),
    "银行间结算": ("interbank", "示例银行"),
    "银行间回购": ("interbank", "示例银行"),
    "定期存款": ("deposit", "示例银行"),
    "基金申购": ("fund_purchase", "示例基金销售公司"),
    "交易佣金": ("commission", "示例证券公司"),
    "分红款": ("dividend", "示例基金清算账户"),
}


class Instructions(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._sent = 0

    def terms(self, fund: Mapping[str, Any]) -> Mapping[str, object]:
        return {"senders": [{"name": SENDER, "from": self.world.opened}]}

    def deal(self, today: Today) -> None:
        """Once a week the equity funds pay half of the commission that they owe."""
        if today.date.weekday() != WEDNESDAY:
            return
        owed = today.books.balances.filter(pl.col("amount") < -1, account="commission")
        paid = owed.join(self.world.of_presets("equity"), on="fund", how="semi").with_columns(
            pl.col("amount") // 2, moves_on=today.date, memo=pl.lit("交易佣金"), alone=True
        )
        today.books.post(paid.with_columns(-pl.col("amount")))
        today.books.owe(paid)

    def report(self, today: Today) -> None:
        dues = today.settled.filter(pl.col("memo").is_in([*PAYMENTS]))
        netted = totals(dues.filter(~pl.col("alone")), "fund", "memo")
        alone = dues.filter("alone").select(netted.columns)
        payments = pl.concat([netted, alone]).filter(pl.col("amount") < 0)
        memo = pl.col("memo")
        number = pl.int_range(pl.len()) + self._sent + 1
        rows = payments.select(
            instruction_id="P" + number.cast(pl.String),
            fund="fund",
            kind=memo.replace({memo: kind for memo, (kind, _) in PAYMENTS.items()}),
            received_at=pl.lit(f"{today.date} 09:00"),
            pay_date=today.date,
            amount=decimal(-pl.col("amount")),
            payee_name=memo.replace({memo: payee for memo, (_, payee) in PAYMENTS.items()}),
            payee_account=memo.replace({memo: f"620000{n}" for n, memo in enumerate(PAYMENTS)}),
            purpose=memo,
            sender=pl.lit(SENDER),
        )
        today.table("instructions", rows)
        self._sent += rows.height
        for name, kind in rows.select("instruction_id", "kind").rows():
            # Any other payment is the settlement of a due, which moves the bank by itself.
            today.decide("11:30", "instruction", "execute", name, books=kind == "commission")
