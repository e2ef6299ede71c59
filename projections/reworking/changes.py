"""Which funds' facts of one day differ between two log positions."""

from collections import Counter, defaultdict
from string import digits
from typing import Any, Final

import polars as pl

from projections.clearing.owners import businesses, with_business
from projections.clearing.rows import IS_GUARANTEED, REPO
from projections.day import Day
from projections.reworking.parts import holders
from settlement.domain.events import decision_types
from settlement.domain.facts import Facts, Table, tables
from settlement.domain.tables.books import MANAGER_BALANCES, MANAGER_TRADES
from settlement.domain.tables.csdc import (
    CLEARING,
    EXCHANGE_TRADES,
    HOLDINGS,
    MOVEMENTS,
    SUMMARY,
    TRADE_TOTALS,
)

_CUSTODIANS_OWN: Final = (SUMMARY, TRADE_TOTALS)
"""No `by_fund` projection reads these."""
_ONLY_SUMMED: Final = (HOLDINGS, MOVEMENTS, EXCHANGE_TRADES, MANAGER_BALANCES, MANAGER_TRADES)
"""No kept value has these rows' addresses, so the same row in a new file changes nothing."""


def changed_funds(day: Day, earlier: Facts) -> set[str] | None:
    """None unless every change is some known fund's."""
    sides = earlier, day.books.facts
    if _decided(day, earlier) != _decided(day, day.books.facts):
        return None
    then, now = (facts.received(day.date, day.date) for facts in sides)
    if _shared_files(day, then) != _shared_files(day, now):
        return None
    differing = {*then.rows()} ^ {*now.rows()}
    funds = {source for _, source, *_ in differing if source in day.terms.funds}
    for table, sources in _to_compare(pl.concat([then, now]), differing).items():
        prints = [_fingerprints(day, facts, table, sources) for facts in sides]
        funds |= {fund for fund, _ in prints[0] ^ prints[1]}
    return funds if funds <= day.terms.funds.keys() else None


def _to_compare(received: pl.DataFrame, differing: set[tuple[Any, ...]]) -> dict[Table, list[str]]:
    """The sources whose rows may have changed, or have changed places."""
    kinds = {(name, _kind(source)) for name, source, *_ in differing}
    found = defaultdict(list)
    for name, source in received.select("table", "source").unique().rows():
        table = tables()[name]
        # Standing data reaches the day through the terms, which are the same.
        if table.standing or table in _CUSTODIANS_OWN:
            continue
        # Where rows are replaced one by one, one can go and another return, and the count stay.
        if not table.by_span or (name, _kind(source)) in kinds:
            found[table].append(source)
    return found


def _kind(source: str) -> str:
    """Fills are read in the order of their files, so all that can have one security go together.

    Those are a kind's batches and participants, and the two ways into Hong Kong.
    """
    kind = source.partition("/")[0]
    return "hk" if "hk_" in kind else kind.rstrip(digits)


def _decided(day: Day, facts: Facts) -> set[tuple[int, int]]:
    kinds = [kind for kind in decision_types().values() if kind.BEARS_ON_BOOKS]
    made = (each for kind in kinds for each in facts.decisions(kind, day.date, day.date))
    return {(each.position, each.row) for each in made}


def _shared_files(day: Day, received: pl.DataFrame) -> tuple[set[str], Counter[tuple[str, str]]]:
    """What every fund goes by: the tables that came, and each file that is not one fund's."""
    own = {*day.terms.funds, *(fund.identity.bank_account for fund in day.terms.funds.values())}
    files = received.select("table", "source").rows()
    shared = (
        file for file in files if file[1] not in own and file[1].rpartition(":")[0] not in own
    )
    return {table for table, _ in files}, Counter(shared)


def _fingerprints(day: Day, facts: Facts, table: Table, sources: list[str]) -> set[tuple[str, int]]:
    """A hash of each fund's rows, and of their order where that counts. Nobody's go under ""."""
    rows = facts.scan(table, day.date, day.date).filter(pl.col("source").is_in(sources))
    address = pl.col("position").hash(1) ^ pl.col("row").hash(2)
    in_turn = pl.lit(True)
    if table is CLEARING:
        rows = with_business(
            rows, businesses(day, rows.select("market", "code").unique().collect())
        )
        address = pl.when(~IS_GUARANTEED | pl.col("business").is_in(REPO)).then(address)
        in_turn = IS_GUARANTEED & (pl.col("business") == "trade")
    if (held := holders(day, set(table.columns))) is not None:
        rows = rows.join(held.lazy(), held.columns[:-1], "left", maintain_order="left")
    elif "fund" not in table.columns:
        rows = rows.with_columns(fund=pl.lit(None, pl.String))
    content = pl.struct("source", *table.columns, address=0 if table in _ONLY_SUMMED else address)
    prints = rows.select(pl.col("fund").fill_null(""), print=content.hash(), in_turn=in_turn)
    nth = pl.when("in_turn").then(pl.col("in_turn").cum_sum().over("fund"))
    in_order = prints.collect().select("fund", pl.struct("print", nth=nth).hash())
    return set(in_order.group_by("fund").sum().rows())
