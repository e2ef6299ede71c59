"""The chart of accounts. A balance is a fund's, in an account, in a unit.

The unit is a currency, a security, or `shares` for the fund's own. What the fund has or is owed is
positive, and what it owes is negative.
"""

from typing import Final

import polars as pl

from settlement.domain.names import SECURITY

BANK: Final = "bank"
OVERDRAFT: Final = "overdraft"
REGISTRAR: Final = "registrar"
COMMISSION: Final = "commission"

HELD: Final = "held"
"""Securities at the fund's disposal. Those in `held:pledged` and the like are still its own."""

SHARES: Final = "shares"
"""The unit of the accounts `shares:A` and so on."""

# The other side of an entry that changes what the fund is worth. They are no asset and no debt.
CAPITAL: Final = "capital"
INVESTMENTS: Final = "investments"
INCOME: Final = "income"
EXPENSES: Final = "expenses"
NOMINAL: Final = (CAPITAL, INVESTMENTS, INCOME, EXPENSES)


def of_market(kind: str) -> pl.Expr:
    """`clearing:SH`, `reserve:SZ` and the like, from a row's market."""
    return pl.lit(f"{kind}:") + pl.col("market")


def is_security(column: str) -> pl.Expr:
    return pl.col(column).str.contains(SECURITY)


def is_under(*parents: str) -> pl.Expr:
    """The row's account is one of these, or one of their sub-accounts."""
    return pl.col("account").str.contains(f"^(?:{'|'.join(parents)})(?::|$)")
