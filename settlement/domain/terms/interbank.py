"""How a fund's interbank money reaches its DVP cash accounts."""

from settlement.domain.terms.base import FundSection


class Interbank(FundSection):
    keeps_dvp_balance: bool = False
    """Money stays in the DVP accounts, and moves to and from the bank only by listed transfers.

    Otherwise each payment is sent there by itself, and the day's receipts return in one sum.
    """
