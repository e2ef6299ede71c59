"""What each row of an export is: a trade, a leg of a repo, or other business."""

from typing import Final

import polars as pl

TRADE: Final = "trade"
REPO: Final = "repo"

_OTHER: Final = {
    "allotment numbers": "配号",
    "transfers of cash": "银行转|转银行|银证|转存|转取|资金(?:存|取|转|划)",
    "tax": "[扣补缴]税|红利税|差异税|个税",
    "dividends and coupons": "红利|股息|派息|分红|兑息|付息",
    "bank interest": "利息|结息",
    "bonus shares": "红股|送股|转增",
    "new issues": "新股|中签|配售|配股|缴款|新债",
    "subscriptions and redemptions": "申购|认购|赎回|兑付",
    "conversions": "转股|份额(?:合并|拆分|折算)",
    "pledges": "[入出]库|质押[入出]",
    "registrations": "指定|转托管|托管转|股份转[入出]",
    "fees": "组合费|费用|手续费",
}
_REPO_CODE = r"^(?:204[0-9]{3}|1318[0-9]{2})(?:\.|$)"
_OF = "证券|普通|债券|基金|股票|港股通|沪港通|深港通|大宗|担保品"
_BUY = rf"(?i)^(?:{_OF})*(?:买|买入|买入清算|b|buy)$"
_SELL = rf"(?i)^(?:{_OF})*(?:卖|卖出|卖出清算|s|sell)$"


def classified(rows: pl.DataFrame) -> pl.DataFrame:
    """With `kind`, null where the row is not understood, `side`, and a repo's `business`."""
    keys = ["what", "direction", "hint", "repo_code"]
    rows = rows.with_columns(
        hint=pl.col("remark").str.extract("(配号|回购|购回)"),
        repo_code=pl.col("security").str.contains(_REPO_CODE),
    )
    meanings = rows.select(keys).unique().with_columns(kind=_kind(), **_sides())
    rows = rows.join(meanings, keys, "left", nulls_equal=True, maintain_order="left")
    return rows.with_columns(
        kind=pl.when((pl.col("kind") != TRADE) | _is_a_fill()).then("kind"),
        business=pl.when(kind=REPO).then(_leg()),
    )


def _words(key: str) -> pl.Expr:
    """Without the security's name, which some brokers add in brackets."""
    return pl.col(key).str.replace(r"\(.*", "").str.replace_all(r"\s", "")


def _said() -> pl.Expr:
    return pl.concat_str(_words("what"), _words("direction"), "hint", ignore_nulls=True)


def _kind() -> pl.Expr:
    # The business outranks the side: a dividend is often marked 卖出.
    first = pl.coalesce(_words("what"), _words("direction"))
    plain = first.str.contains(f"{_BUY}|{_SELL}|^(?:trade|交易|成交|证券买卖|买卖)$")
    repo = pl.col("repo_code").fill_null(False) | first.str.contains("回购|购回|拆[出入]|^repo")
    others = {name: _said().str.contains(pattern) for name, pattern in _OTHER.items()}
    kinds = {REPO: repo, **others, TRADE: plain}
    return pl.coalesce(pl.when(holds).then(pl.lit(kind)) for kind, holds in kinds.items())


def _sides() -> dict[str, pl.Expr]:
    def says(pattern: str) -> pl.Expr:
        return _words("what").str.contains(pattern) | _words("direction").str.contains(pattern)

    # A repo keeps its first leg's side: the lender sells, and the borrower buys.
    lends = _said().str.contains("融券|拆出|逆回购")
    borrows = _said().str.contains("融资|拆入|正回购")
    buy, sell = says(_BUY).fill_null(False), says(_SELL).fill_null(False)
    side = (
        pl.when(lends | (sell & ~buy & ~borrows))
        .then(pl.lit("sell"))
        .when(borrows | (buy & ~sell))
        .then(pl.lit("buy"))
    )
    return {"side": side, "returning": _said().str.contains("购回|到期|maturity")}


def _is_a_fill() -> pl.Expr:
    """Allotments, and the cash paid for them, are also written as 买 with nothing traded."""
    valued = pl.coalesce("amount", "price", "net") != 0
    return pl.col("side").is_not_null() & (pl.col("quantity") != 0) & valued


def _leg() -> pl.Expr:
    """By the direction of the cash, where the file gives it, and else by the words."""
    cash_returns = (pl.col("net") > 0) == (pl.col("side") == "sell")
    returning = pl.coalesce(pl.when(pl.col("net") != 0).then(cash_returns), "returning")
    return pl.when(returning).then(pl.lit("repo_maturity")).otherwise(pl.lit("repo_start"))
