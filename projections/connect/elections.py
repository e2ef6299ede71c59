"""Corporate actions in which a holder may choose. Declarations close at 14:00 (annex art. 25)."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Final

import polars as pl

from projections.books import Books
from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.ledger.balances import holdings
from projections.projection import carried
from projections.report import report
from settlement.domain.clock import MOMENT
from settlement.domain.decisions.connect import Election, ElectionDeclared
from settlement.domain.errors import NotFound
from settlement.domain.frames import Columns, empty, frame, stack
from settlement.domain.money import AMOUNT
from settlement.domain.tables.connect import ELECTIONS

ELECTION: Final[Columns] = {
    "fund": pl.String,
    **ELECTIONS.columns,
    "quantity": AMOUNT,  # the most that the fund has held since the announcement
    "choice": pl.String,
    "declared_at": MOMENT,
}
_KEY: Final = ["fund", "action"]


@carried("open_elections", empty(ELECTIONS.columns))
def open_actions(day: Day) -> pl.DataFrame:
    actions = stack([open_actions.before(day), day.rows(ELECTIONS)], ELECTIONS.columns)
    if actions.is_empty():
        return actions
    return actions.filter(pl.col("last_day") >= day.date).sort("action")


@carried("elections", empty(ELECTION))
def elections(day: Day) -> pl.DataFrame:
    """A fund that has sold may have held on the record date, so it stays on the list."""
    if open_actions(day).is_empty():
        return empty(ELECTION)
    holders = holdings(day).filter(pl.col("quantity") > 0, pl.col("fund").is_in(list(day.funds)))
    made = (each.decision for each in day.decisions(ElectionDeclared))
    declared = frame(({**vars(each), "declared_at": each.at} for each in made), ELECTION)
    rows = [elections.before(day), holders.join(open_actions(day), "security"), declared]
    return (
        stack(rows, ELECTION)
        .sort("declared_at", maintain_order=True)
        .group_by(_KEY)
        .agg(pl.col("quantity").max(), pl.col("choice", "declared_at").last())
        .join(open_actions(day), "action")
        .select(list(ELECTION))
        .sort(_KEY)
    )


@report(
    "elections",
    "港股通公司行动申报",
    {
        "fund": "基金",
        "action": "公司行动编号",
        "security": "证券",
        "description": "说明",
        "quantity": "数量",
        "declare_by": "申报截止",
        "choice": "申报内容",
        "declared_at": "申报时间",
    },
    every_day=True,
)
def declarations(day: Day) -> pl.DataFrame:
    """Hong Kong corporate actions that are open to a choice, and what each holder declared."""
    closes = pl.col("last_day").dt.combine(day.hour("connect_declare_by"))
    return elections(day).with_columns(declare_by=closes)


@sets_deadlines
def declare(day: Day) -> Iterator[Deadline]:
    waiting = declarations(day).filter(pl.col("choice").is_null())
    for fund, action, security, due in waiting["fund", "action", "security", "declare_by"].rows():
        yield Deadline(
            due,
            fund,
            "manager",
            "connect_election",
            f"Declare a choice in {action} ({security})",
            "annex art. 25",
            "The issuer's default applies",
            None,
            f"申报 {security} 公司行动 {action} 的选择",
            "按发行人的默认选项处理",
        )


def election_named(books: Books, action: str) -> Election:
    rows = books.facts.rows(ELECTIONS).filter(action=action)
    if rows.is_empty():
        raise NotFound(f"There is no corporate action {action!r}. See `settle report elections`.")
    announced: date = rows["day"][0]
    last_day = books.day(rows["last_day"][0])
    closes: datetime = last_day.at(last_day.hour("connect_declare_by"))
    return Election(action, announced, closes)
