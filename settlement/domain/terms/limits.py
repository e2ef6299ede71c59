"""An investment limit: a filtered sum, grouped, over a base, within bounds, with a cure period."""

import re
from decimal import Decimal
from functools import partial
from typing import Annotated, Final, Literal

from pydantic import Field, PlainValidator, StringConstraints

from settlement.domain.limit_filters import (
    OF_FUNDS,
    OF_LINES,
    Filter,
    Span,
    read_filter,
    read_span,
    read_types,
)
from settlement.domain.names import one_of
from settlement.domain.terms.base import Block, Code, FundSection

FUND_BASES: Final = ("net_assets", "previous_net_assets", "total_assets", "non_cash_assets")
SIZES: Final = {
    "issue_size": ("issue", "quantity"),
    "float_shares": ("issue", "quantity"),
    "offered": ("security", "quantity"),
    "abs_issued": ("issuer", "quantity"),
    "issuer_net_assets": ("issuer", "value"),
    "fund_net_assets": ("security", "value"),
}
"""The bases that are a group's own size, each with the group and the figure that it measures."""

NO_CURE: Final = "none"
NO_ADDITIONS: Final = "no additions"
"""A passive breach has no date to meet, so long as the fund adds nothing to it."""


def _percent(given: object) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,4}(\.[0-9]{1,2})?%", str(given)):
        raise ValueError('write a bound in percent and in quotes, such as "10%" or "0.25%"')
    return Decimal(str(given)[:-1])


def _base(given: object) -> str | Filter:
    if isinstance(given, str):
        return one_of(given, "base", [*FUND_BASES, *SIZES])
    return read_filter(OF_LINES, given)


def _cure(given: object) -> str | Span:
    return str(given) if given in (NO_CURE, NO_ADDITIONS) else read_span(given)


Counted = Literal[
    "holdings", "trades", "bids", "collateral", "matured_repos", "total_assets", "maturity"
]
Lines = Annotated[Filter, PlainValidator(partial(read_filter, OF_LINES))]
Percent = Annotated[Decimal, PlainValidator(_percent)]


class Limit(Block):
    """Blocks of one name lie over each other, and each changes only the keys that it gives."""

    KIND = "limit"

    name: Annotated[str, StringConstraints(pattern=r"^\w{1,64}$")]
    label: str | None = None
    clauses: dict[str, str] = {}
    """The presets whose agreements have it, each with its number there."""
    clause: str | None = None
    presets: tuple[Code, ...] = ()
    funds: tuple[Code, ...] = ()
    off: bool = False

    when: Annotated[Filter, PlainValidator(partial(read_filter, OF_FUNDS))] = ((),)
    counts: Counted = "holdings"
    where: Lines = ()
    less: Lines = ()
    sum: Literal["value", "quantity", "face", "premium", "turnover"] | None = None
    per: Literal["security", "issue", "issuer", "counterparty", "underlying"] | None = None
    across: Literal["fund", "manager"] = "fund"
    of: Annotated[str | Filter, PlainValidator(_base)] = "net_assets"

    min: Percent | None = None
    max: Percent | None = None
    cure: Annotated[str | Span, PlainValidator(_cure)] = Span(10, "trading day")

    @property
    def key(self) -> str:
        whom = (self.clauses, self.presets, self.funds)
        return "/".join([self.name, *(",".join(sorted(each)) for each in whom)]).rstrip("/")


class LimitTerms(FundSection):
    scope: Annotated[tuple[str, ...], PlainValidator(read_types)] = ()
    """The types that the fund may hold."""
    limits_from: Code | None = None
    """The preset whose limits and scope it has, if not its own."""
    build_up_months: Annotated[int, Field(ge=0, le=6)] = 6
    tracks_index: bool = False
    """It holds an index's securities wholly in the index's proportions."""
    open_ended: bool = True
    etf_feeder: bool = False
    margin_financing: bool = False
