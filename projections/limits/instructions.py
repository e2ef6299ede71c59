"""Flags an instruction whose payment would breach a limit, or take a breach further."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, Final

import polars as pl

from projections.day import Day
from projections.instructions.status import Judged, statuses
from projections.instructions.ties import own_account
from projections.instructions.warnings import Caution, warns_of_instruction
from projections.ledger.accounts import COMMISSION, REGISTRAR
from projections.limits.funds import supervised
from projections.limits.judging import WATCHED, judged
from projections.limits.lines import LINE, lines
from projections.limits.portfolios import Portfolios, portfolios
from projections.nav.fees import FEES_PAYABLE
from projections.projection import derived
from projections.valuation.pricing import unit_values
from settlement.domain import money
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.instruction import TO_PAY
from settlement.domain.money import ZERO

_LINE: Final[Columns] = {**LINE, "portfolio": pl.UInt32}
_CASE: Final[Columns] = {"portfolio": pl.UInt32, "fund": pl.String, "pays": pl.String}
_VALUE: Final = pl.col("value")


@warns_of_instruction
def _limits(day: Day, one: Judged) -> Iterator[Caution]:
    for row in _breached(day).get(one.instruction.key, ()):
        about = f" ({row['subject']})" if row["subject"] else ""
        share = "" if row["value"] is None else f"{row['value']}%"
        yield Caution(
            "breaches_limit",
            f"It takes {row['limit']}{about} outside its limit{share and f', to {share}'}.",
            f"执行后{row['limit_zh']}{about}超标{share and f'，比例为 {share}'}。",
        )


@derived
def _breached(day: Day) -> Mapping[tuple[str, str], list[dict[str, Any]]]:
    """Each instruction is tried alone, on a copy of its fund in which it is the only dealing."""
    waiting = [each for each in statuses(day) if _is_a_choice(day, each)]
    if not waiting:
        return {}
    rows = judged(day, _after_each(day, waiting), empty(WATCHED))
    rows = rows.filter("worsened", pl.col("binds_from").is_null(), state="breach")
    found = defaultdict(list)
    for row in rows.sort("limit", "subject").iter_rows(named=True):
        found[waiting[row["portfolio"]].instruction.key].append(row)
    return found


def _is_a_choice(day: Day, one: Judged) -> bool:
    """Fees and redemptions have to be paid, whatever they do to a ratio."""
    sent = one.instruction
    kinds = (sent.kind, one.tie and one.tie.payable.kind, (own_account(sent) or "").split(":")[0])
    is_owed = any(kind in (REGISTRAR, COMMISSION, FEES_PAYABLE) for kind in kinds)
    return one.status in (*TO_PAY, "held") and sent.fund in day.standing.opened and not is_owed


def _after_each(day: Day, waiting: list[Judged]) -> Portfolios:
    """Instructions are paid before the day's prices come, so the last known figures stand in."""
    cases = frame(
        (
            {
                "portfolio": n,
                "fund": each.instruction.fund,
                "pays": each.tie and each.tie.payable.item,
            }
            for n, each in enumerate(waiting)
        ),
        _CASE,
    )
    funds = cases.join(supervised(day).drop("portfolio"), "fund").with_columns(
        net_assets=pl.coalesce("net_assets", "previous_net_assets"),
        total_assets=pl.coalesce("total_assets", "previous_total_assets"),
        # A copy is pooled with no other fund: least of all with another copy.
        **dict.fromkeys(["gap", "manager"], pl.lit(None, pl.String)),
        **dict.fromkeys(["cash_dealt", "assets_dealt"], money.lit(0)),
    )
    copies = _at_last_prices(day).join(cases, "fund").with_columns(dealt=_paid_for())
    added = (
        {**line, "portfolio": n, "fund": each.instruction.fund}
        for n, each in enumerate(waiting)
        for line in _not_yet_booked(day, each)
    )
    return portfolios(day, funds, stack([copies, frame(added, _LINE)], _LINE))


def _at_last_prices(day: Day) -> pl.DataFrame:
    quotes = unit_values(day).filter(currency=money.YUAN).select("security", "quote")
    last = money.times(pl.col("quantity"), pl.col("quote"))
    return lines(day).join(quotes, "security", "left").with_columns(_VALUE.fill_null(last))


def _paid_for() -> pl.Expr:
    """A due is in the books already, as the deposit, the repo or the security that it buys."""
    is_it = pl.col("reference") == pl.col("pays")
    bought = pl.col("security").filter(is_it).first().over("portfolio")
    # A gross item is named by its security and a number.
    security = pl.coalesce(bought, pl.col("pays").str.split(" ").list.first())
    is_held = (pl.col("security") == security) & (pl.col("counts") == "holdings")
    return pl.when(is_it | is_held).then(_VALUE.fill_null(1))


def _not_yet_booked(day: Day, one: Judged) -> Iterator[dict[str, Any]]:
    sent, tie = one.instruction, one.tie
    has_left = tie and tie.payable.moves_at and tie.payable.moves_at <= day.now
    yield {
        "counts": "holdings",
        "security": "bank",
        "type": "cash",
        "value": ZERO if has_left else -sent.to_pay,
        "dealt": -sent.to_pay,
    }
    if sent.kind == "deposit" and not tie:
        deposit = {"security": sent.instruction_id, "type": "deposit", "start": sent.pays_on}
        deposit_of = {"counterparty": sent.payee_name, "value": sent.to_pay, "dealt": sent.to_pay}
        yield from ({**deposit, **deposit_of, "counts": each} for each in ("holdings", "trades"))
