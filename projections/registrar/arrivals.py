"""Whether the registrar's data and its money have come."""

from collections.abc import Iterator
from datetime import datetime
from typing import Final

import polars as pl

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.expected import live_funds
from projections.funding.cash import unseen_at_bank
from projections.projection import carried, derived
from projections.registrar.confirmed import terms_of, with_class
from projections.registrar.nets import registrar_nets
from settlement.domain.clock import MOMENT
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.money import AMOUNT
from settlement.domain.names import CUSTODIAN, UNASSIGNED
from settlement.domain.tables.registrar import CONFIRMATIONS, REGISTERED_SHARES, REGISTRAR_FILES

_HEARD: Final[Columns] = {"fund": pl.String, "registrar": pl.String, "last_data": pl.Date}
_AWAITED: Final[Columns] = {"fund": pl.String, "due_by": MOMENT, "amount": AMOUNT}
_LISTED: Final[Columns] = {"fund": pl.String, "file": pl.String, "came": pl.Boolean}
_CLAUSE: Final = "Agreement: subscriptions and redemptions"


@carried("registrars_heard", empty(_HEARD))
def heard(day: Day) -> pl.DataFrame:
    """Each fund's registrar, as its files show, and the last day for which confirmations came."""
    before, files = heard.before(day), day.rows(REGISTRAR_FILES)
    confirmations = day.rows(CONFIRMATIONS, "registrar", "fund_code", "fund")
    if files.is_empty() and confirmations.is_empty():
        return before
    today = [
        with_class(day, confirmations.unique()).with_columns(last_data=pl.lit(day.date)),
        with_class(day, day.rows(REGISTERED_SHARES)),
    ]
    known = stack([before, stack(today, _HEARD).sort("registrar")], _HEARD)
    # A 04 file with no row for one of the registrar's funds says that it had no business.
    spoke = files.filter(state="received", file_type="04")["source"].to_list()
    return (
        known.filter(pl.col("fund") != UNASSIGNED)
        .group_by("fund")
        .agg(pl.col("registrar").drop_nulls().last(), pl.col("last_data").max())
        .with_columns(
            last_data=pl.when(pl.col("registrar").is_in(spoke))
            .then(day.date)
            .otherwise("last_data")
        )
        .sort("fund")
    )


@derived
def listed_files(day: Day) -> pl.DataFrame:
    """`fund, file, came`: what the day's indexes list, for each fund that it may speak of."""
    files = day.rows(REGISTRAR_FILES)
    if files.is_empty() or (listed := files.filter(state="listed")).is_empty():
        return empty(_LISTED)
    came = set(files.filter(state="received")["name"])
    registrar_of = dict(heard(day).select("fund", "registrar").rows())
    funds = [fund.code for fund in live_funds(day) if fund.identity.share_classes]
    return frame(
        (
            {"fund": fund, "file": name, "came": name in came}
            for registrar, name in sorted(listed.select("source", "name").rows())
            for fund in [f for f in funds if registrar_of.get(f) in (registrar, None)]
            or [CUSTODIAN]
        ),
        _LISTED,
    )


@carried("registrar_money_awaited", empty(_AWAITED))
def awaited(day: Day) -> pl.DataFrame:
    """Net receipts that are in the book's bank but on no statement, since the oldest fell due."""
    before = awaited.before(day)
    if before.is_empty() and registrar_nets(day).is_empty():
        return before
    fell_due = registrar_nets(day).filter(pl.col("net") > 0, pl.col("due_by") <= day.now)
    unseen = unseen_at_bank(day).filter(pl.col("registrar") > 0).select("fund", amount="registrar")
    since = stack([before, fell_due], _AWAITED).group_by("fund").agg(pl.col("due_by").min())
    return since.join(unseen, on="fund").sort("fund")


@sets_deadlines
def registrar_money(day: Day) -> Iterator[Deadline]:
    coming = registrar_nets(day).filter(pl.col("net") > 0, pl.col("due_by") > day.now)
    for fund, due_by, amount in (
        *awaited(day).rows(),
        *coming.select("fund", "due_by", "net").rows(),
    ):
        yield Deadline(
            due_by,
            fund,
            "manager",
            "registrar_money",
            "Pay the net subscriptions into the fund's bank account",
            _CLAUSE,
            "The money is not available until the bank shows it, and the manager answers for it",
            amount,
            "将净申购款划入托管账户",
            "到账前不计入可用头寸。责任由管理人承担",
        )


@sets_deadlines
def registrar_data(day: Day) -> Iterator[Deadline]:
    """Once a fund's confirmations have begun to come, they are expected every trading day."""
    live = {fund.code for fund in live_funds(day)}
    for fund, last in heard(day).select("fund", "last_data").drop_nulls().rows():
        if fund not in live or last >= day.date or day.trading.shift(last, 1) > day.date:
            continue
        terms, due = terms_of(day, fund), day.trading.shift(last, 1)
        applied = day.trading.shift(due, -terms.registrar_data_lag)
        yield Deadline(
            datetime.combine(due, terms.registrar_data_by or day.hour("working_day_ends")),
            fund,
            "registrar",
            "registrar_data",
            f"Send the confirmations of the applications of {applied}",
            _CLAUSE,
            "Shares, the net to settle and the NAV may be wrong, and the manager answers for it",
            what_zh=f"发送 {applied} 申请的确认数据",
            otherwise_zh="份额、交收净额和净值可能有误。责任由管理人承担",
        )
