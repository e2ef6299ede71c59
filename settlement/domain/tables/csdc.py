"""What CSDC and the exchanges say. Rows name a securities account, never a fund.

A source is `kind/participant`, where the kind includes the batch: `jsmx02/JS001`, `sjsmx1/000001`,
`zqye/JS001`. The participant is empty where neither the file nor its name gives one. Received is
positive, paid or delivered negative, and bonds count in 张.
"""

from string import digits
from typing import Final, NamedTuple, Self

import polars as pl

from settlement.domain.facts import Table
from settlement.domain.money import AMOUNT, PRICE


class Sender(NamedTuple):
    """A source, in its two parts."""

    kind: str
    participant: str

    @classmethod
    def of(cls, source: str) -> Self:
        kind, _, participant = source.partition("/")
        return cls(kind, participant)

    def may_be(self, other: "Sender") -> bool:
        """They differ only in what a file can lose with its name: the batch, the participant."""
        same_layout = self.kind.rstrip(digits) == other.kind.rstrip(digits)
        return same_layout and len({self.participant, other.participant} - {""}) < 2


CLEARING: Final = Table(
    "clearing",
    "清算明细",
    {
        "market": pl.String,
        # `cleared`: guaranteed, and final. `notice`, then `result`: gross business, which can
        # fail. `memo`: a balance or a message, which moves nothing.
        "stage": pl.String,
        "mode": pl.String,  # `net` or `gross`
        "settled": pl.Boolean,  # of a result: whether it settled
        "code": pl.String,  # CSDC's business code, which the terms map to a business
        "transfer": pl.String,  # Shanghai's transfer type, which `movements` repeats as its code
        "account": pl.String,  # null on the custodian's own rows
        "security": pl.String,
        "other_security": pl.String,
        "is_bond": pl.Boolean,
        "entitlement": pl.String,
        "trade_id": pl.String,
        "trade_date": pl.Date,
        "settle_date": pl.Date,
        "other_date": pl.Date,
        "side": pl.String,  # `buy` or `sell`; in a repo, buy borrows and sell lends
        "quantity": AMOUNT,  # the change in the holding: zero for entitlements, repo and pledges
        "traded": AMOUNT,  # unsigned; of a repo, the principal in yuan
        "price": PRICE,  # a bond's includes accrued interest
        "clean_price": PRICE,  # of a repo, the rate in percent
        "amount": AMOUNT,  # before fees
        "stamp_duty": AMOUNT,
        "fees": AMOUNT,  # all of them, stamp duty included
        "net": AMOUNT,  # what settles, even where it is not the amount plus the fees
        "currency": pl.String,  # of the net: CNY, or HKD or USD for B shares
        # Stock Connect alone: the amount and fees are in Hong Kong dollars, and come to this net.
        "foreign_net": AMOUNT,
        "exchange_rate": PRICE,
    },
)

HOLDINGS: Final = Table(
    "csdc_holdings",
    "中国结算证券余额",
    {
        "market": pl.String,
        "account": pl.String,
        "security": pl.String,
        "entitlement": pl.String,
        "quantity": AMOUNT,  # by trade date; zero for an entitlement. A holding can be several rows
        "frozen": AMOUNT,
        "unsettled": AMOUNT,  # Stock Connect: the part of the quantity that has not settled
    },
)

MOVEMENTS: Final = Table(
    "movements",
    "证券变动",
    {
        "market": pl.String,
        "account": pl.String,
        "security": pl.String,
        "code": pl.String,
        "entitlement": pl.String,
        "quantity": AMOUNT,  # zero for an entitlement
    },
)

SUMMARY: Final = Table(
    "csdc_summary",
    "资金汇总",
    {
        "market": pl.String,
        "stage": pl.String,
        "mode": pl.String,
        "code": pl.String,
        "settle_date": pl.Date,
        "net": AMOUNT,
        "currency": pl.String,
    },
)

EXCHANGE_TRADES: Final = Table(
    "exchange_trades",
    "交易所过户库",
    {
        "market": pl.String,
        "account": pl.String,
        "security": pl.String,
        "trade_id": pl.String,
        "side": pl.String,
        "quantity": AMOUNT,  # unsigned, like the amount
        "price": PRICE,
        "amount": AMOUNT,
    },
)

TRADE_TOTALS: Final = Table(
    "trade_totals",
    "证券交易统计",
    {
        "market": pl.String,
        "custody_unit": pl.String,
        "security": pl.String,
        "bought": AMOUNT,  # all four are unsigned, and the amounts are before fees
        "buy_amount": AMOUNT,
        "sold": AMOUNT,
        "sell_amount": AMOUNT,
    },
)

CASH_BALANCES: Final = Table(
    "csdc_cash_balances",
    "结算资金余额",
    {
        "market": pl.String,
        "cash_account": pl.String,  # the participant's, which also stands for it in the source
        "kind": pl.String,  # `reserve`, `gross` or `margin`, where the account's number tells
        "balance": AMOUNT,
        "minimum": AMOUNT,
        "overdraft": AMOUNT,  # unsigned
        "frozen": AMOUNT,
        "withdrawable": AMOUNT,
        "currency": pl.String,
    },
)

CASH_MOVEMENTS: Final = Table(
    "csdc_cash_movements",
    "结算资金变动",
    {
        "market": pl.String,
        "cash_account": pl.String,
        "kind": pl.String,
        "code": pl.String,
        "reference": pl.String,
        "security": pl.String,
        "amount": AMOUNT,
        "balance": AMOUNT,  # after this movement; Shanghai alone gives it
        "memo": pl.String,
        "currency": pl.String,
    },
)

OPEN_REPOS: Final = Table(
    "csdc_open_repos",
    "未到期回购",
    {
        "market": pl.String,
        "account": pl.String,
        "security": pl.String,
        "code": pl.String,
        "is_pledged_repo": pl.Boolean,  # the file lists other unexpired business too
        "trade_id": pl.String,
        "side": pl.String,  # buy borrows and sell lends
        "principal": AMOUNT,  # unsigned, in yuan
        "rate": PRICE,  # in percent
        "repurchase_price": PRICE,  # for 100 yuan
        "trade_date": pl.Date,
        "maturity_date": pl.Date,  # the maturity's clearing day; repayment is the next trading day
    },
)

ENCUMBRANCES: Final = Table(
    "csdc_encumbrances",
    "质押与锁定数量",
    {
        "market": pl.String,
        "account": pl.String,
        "security": pl.String,
        "code": pl.String,
        "kind": pl.String,  # `pledged`, `standard_bonds` or `locked`; null for another code
        "quantity": AMOUNT,  # a balance; bonds and standard bonds count in 张
    },
)

BOND_FIGURES: Final = Table(
    "csdc_bond_figures",
    "证券结算信息",
    {
        "market": pl.String,
        "security": pl.String,  # may have several rows, each with some of the figures
        "code": pl.String,
        "applies_on": pl.Date,
        "conversion_ratio": PRICE,  # standard bonds for one of face value
        "accrued_interest": PRICE,  # for 100 yuan of face value
        "coupon_rate": PRICE,
    },
    starts_books=False,
)

BY_SENDER: Final = (
    *(CLEARING, HOLDINGS, MOVEMENTS, SUMMARY, EXCHANGE_TRADES),
    *(CASH_BALANCES, CASH_MOVEMENTS, OPEN_REPOS, ENCUMBRANCES),
)
"""The tables whose sources can name a participant."""
