"""Gives each line the attributes that a filter can ask about. Null is not known."""

from typing import Final

import polars as pl

from projections.clearing.ipo import allotments
from projections.day import Day
from projections.limits.inputs import institutions
from projections.projection import derived
from projections.securities import securities
from settlement.domain import money
from settlement.domain.limit_filters import RATINGS
from settlement.domain.tables.securities import STOCKS

_TYPE, _SECURITY = pl.col("type"), pl.col("security")
_ALWAYS_IN_SCOPE: Final = ["cash", "derivative_margin"]


def described(day: Day, lines: pl.DataFrame) -> pl.DataFrame:
    """`lines` have their fund's `scope` by now."""
    known = institutions(day)
    as_issuer = known.select(
        "abs_issued",
        issuer="institution",
        issuer_kind="kind",
        issuer_net_assets="net_assets",
        own_rating=_rank("rating"),
    )
    as_counterparty = known.select(counterparty="institution", counterparty_kind="kind")
    is_option = _TYPE.is_in(["call", "put"])
    is_allotted = _SECURITY.is_in(allotments(day)["security"].implode())
    return (
        lines.lazy()
        .join(_master(day).lazy(), "security", "left", suffix="_listed", maintain_order="left")
        .with_columns(
            *(pl.coalesce(name, f"{name}_listed") for name in ("type", "start", "maturity")),
            pl.col("illiquid", "gone", "resets_again").fill_null(False),
            pl.col("dealt").fill_null(money.lit(0)),
            pl.col("side").fill_null("long"),
            locked_up=pl.col("locked_up").fill_null(False) | is_allotted,
            market=pl.coalesce("market", _SECURITY.str.extract(r"\.([A-Z]{2})$"), pl.lit("none")),
            issuer=pl.when(type="deposit").then("counterparty").otherwise("issuer"),
        )
        .join(as_issuer.lazy(), "issuer", "left", maintain_order="left")
        .join(as_counterparty.lazy(), "counterparty", "left", maintain_order="left")
        .with_columns(
            issuer_rating=pl.coalesce("own_rating", "issuer_rating"),
            # A short-term grade such as A-1 is on no long-term scale, so the issuer's stands in.
            rating=pl.coalesce(
                "rating", pl.when(_TYPE != "abs").then(pl.coalesce("own_rating", "issuer_rating"))
            ),
            reprices=pl.coalesce("reprices", "maturity"),
            issue=pl.when(_TYPE.is_in(STOCKS)).then("issuer").otherwise(_SECURITY),
            underlying=pl.when(is_option).then("underlying").otherwise(_SECURITY),
            face=pl.when(is_option).then("face").otherwise("value"),
            in_scope=_TYPE.is_in(_ALWAYS_IN_SCOPE)
            | pl.when(_TYPE.is_not_null()).then(pl.col("scope").list.contains(_TYPE)),
        )
        .drop("scope")
        .collect()
    )


@derived
def _master(day: Day) -> pl.DataFrame:
    reset, is_beijing = pl.col("next_reset"), _SECURITY.str.ends_with(".BJ")
    resets_again = (reset > day.date) & (reset < pl.col("maturity"))
    kind = pl.coalesce("fund_kind", pl.when(type="money_fund").then(pl.lit("money")))
    return securities(day).select(
        *("security", "type", "maturity", "illiquid", "rate_benchmark", "inception"),
        *("fund_net_assets", "average_net_assets"),
        *map(_of_the_company, ["issue_size", "float_shares"]),
        issuer=pl.when(type="abs").then("originator").otherwise("issuer"),
        rating=_rank("rating"),
        issuer_rating=_rank("issuer_rating"),
        start="interest_start",
        resets_again=resets_again,
        reprices=pl.when(resets_again).then(reset),
        locked_up=pl.col("locked_until") >= day.date,
        board=pl.coalesce("board", pl.when(is_beijing).then(pl.lit("select")), pl.lit("listed")),
        fund_kind=kind,
        index_fund=pl.coalesce(
            pl.when((_TYPE == "etf") | (kind == "commodity")).then(True),
            "index_fund",
            pl.when(kind == "money").then(False),
        ),
    )


def _of_the_company(size: str) -> pl.Expr:
    """A company's A shares, H shares and receipts are one issue, known only if each one is."""
    is_stock, own = _TYPE.is_in(STOCKS), pl.col(size)
    company = ["issuer", is_stock]
    whole = pl.when(own.null_count().over(company) == 0).then(own.sum().over(company))
    return pl.when(is_stock & pl.col("issuer").is_not_null()).then(whole).otherwise(own).alias(size)


def _rank(column: str) -> pl.Expr:
    grade = pl.col(column).str.normalize("NFKC").str.to_uppercase().str.replace_all(r"SF|[ ()]", "")
    return grade.replace_strict(RATINGS, range(len(RATINGS)), default=None, return_dtype=pl.Int8)
