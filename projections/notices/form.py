"""The form that all notices share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Final

from projections.day import Day
from settlement.domain.amount_in_words import in_words
from settlement.domain.clock import end_of
from settlement.domain.errors import NotFound
from settlement.domain.fund import Fund
from settlement.domain.terms.funding import Funding
from settlement.domain.terms.identity import CustodianIdentity

BLANK: Final = "＿＿＿＿＿＿＿＿"


@dataclass(frozen=True)
class Notice:
    title: str
    number: str
    to: str
    opening: str
    figures: Sequence[tuple[str, str]]
    demands: Sequence[str]
    sender: str
    dated: str
    table: Sequence[Sequence[str]] = field(default=())
    """Its first row is the headings."""


def notice(
    day: Day,
    fund: Fund,
    title: str,
    series: str,
    opening: str,
    figures: Sequence[tuple[str, str]],
    demands: Sequence[str],
    table: Sequence[Sequence[str]] = (),
) -> Notice:
    number = f"{fund.code}-{day.date:%Y%m%d}-{series}"
    to = fund.identity.manager or f"{name_of(fund)}的基金管理人"
    sender = day.terms.custodian.terms(CustodianIdentity).name or BLANK
    return Notice(title, number, to, opening, figures, demands, sender, on_day(day.date), table)


def fund_named(day: Day, code: str) -> Fund:
    if code not in day.funds:
        raise NotFound(f"There is no fund {code!r} on {day.date}.")
    return day.funds[code]


def name_of(fund: Fund) -> str:
    return f"{fund.identity.name or '基金'}（{fund.code}）"


def clause_of(fund: Fund, articles: str) -> str:
    if fund.terms(Funding).settlement_annex:
        return f"《托管银行证券资金结算协议》{articles}"
    return "《托管协议》及中国结算有关业务规则"


def yuan(amount: Decimal) -> str:
    return f"{amount:,.2f} 元"


def with_words(label: str, amount: Decimal) -> list[tuple[str, str]]:
    return [(label, yuan(amount)), ("大写", f"人民币{in_words(amount)}")]


def on_day(day: date) -> str:
    return f"{day.year}年{day.month}月{day.day}日"


def at_moment(moment: datetime) -> str:
    hour = "日终" if moment == end_of(moment.date()) else f"{moment:%H:%M}"
    return on_day(moment.date()) + hour
