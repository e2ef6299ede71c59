"""What a manager's user is shown. Everything that reaches one passes through here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import polars as pl

from desk.people.roles import Forbidden
from projections.report import Report
from settlement.domain.errors import NotFound

FOR_MANAGERS: Final = frozenset(
    """
    allotments available-cash breaks bridges capital-flows cash collateral deadlines defaults
    deposits fees forecast funding gross holdings instructions journal limits locks matches
    missing-files nav not-verified obligations open-items payments registrar repo reserve
    securities-due margin next-reserve reserve-interest pledges repo-risk elections suspensions
    breaches limit-terms distributions nav-errors nav-differences fee-payments valuation gains
    side-pockets valuation-table shadow-price maturity shares status terms unmatched yield
    """.split()  # noqa: SIM905
)
"""A row of these tells of its own fund only. A new report stays hidden until it is listed."""

_THE_CUSTODIANS: Final = (
    "position",
    "row",
    "sha256",
    "actor",
    "recorded_at",
    "decided_by",
    "confirmed_by",
    "owner",
)
_WITHHELD: Final = {
    "breaches": "escalated_on",  # when the regulator was told
    "reserve-interest": "received",  # the interest of all the custodian's funds together
}


@dataclass(frozen=True)
class Scope:
    funds: tuple[str, ...] | None = None
    """None for the custodian's own people, who see all."""
    every_fund: Sequence[str] = ()

    @property
    def is_whole(self) -> bool:
        return self.funds is None

    def allows(self, report: Report) -> bool:
        return self.is_whole or (report.name in FOR_MANAGERS and "fund" in report.columns)

    def check_report(self, report: Report) -> None:
        if not self.allows(report):
            raise Forbidden(f"The report {report.name} is the custodian's own.")

    def check_fund(self, fund: str | None) -> None:
        """Another manager's fund gets the same answer as one that does not exist."""
        if self.funds is not None and fund not in self.funds:
            raise NotFound("There is no such fund.")

    def of_report(self, name: str, rows: pl.DataFrame) -> pl.DataFrame:
        if self.funds is None:
            return rows
        if name == "deadlines":  # it leaves the list on the day that the regulator is told
            rows = rows.filter(pl.col("kind") != "limit_escalation")
        return self.rows(rows.drop(_WITHHELD.get(name, ())))

    def rows(self, rows: pl.DataFrame) -> pl.DataFrame:
        if self.funds is None:
            return rows
        return self.cleaned(rows.filter(pl.col("fund").is_in(self.funds)))

    def cleaned(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Of rows that are the manager's own: without the desk's people, files and other funds."""
        if self.funds is None:
            return rows
        sentences = [name for name in rows.columns if {name, f"{name}_zh"} <= set(rows.columns)]
        sentences += [f"{name}_zh" for name in sentences]
        return rows.with_columns(self._without_others(rows[name]) for name in sentences).drop(
            _THE_CUSTODIANS, strict=False
        )

    def sentence(self, text: str) -> str:
        """A fund that has passed to another manager can still be named by a break or a refusal."""
        if self.funds is None:
            return text
        others = {code for code in self.every_fund if code in text} - set(self.funds)
        for code in others:
            text = re.sub(rf"(?<![0-9A-Za-z]){re.escape(code)}(?!\.?[0-9A-Za-z])", "…", text)
        return text

    def _without_others(self, column: pl.Series) -> pl.Series:
        if column.dtype != pl.String:
            return column
        distinct = column.drop_nulls().unique()
        suspect = distinct.filter(distinct.str.contains_any(list(self.every_fund)))
        return column.replace({text: self.sentence(text) for text in suspect})
