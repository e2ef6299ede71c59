"""What a manager's accounts mean. Codes below the first level differ by system; names do not."""

import re
from dataclasses import dataclass
from functools import cached_property

from settlement.domain.terms.mapping import ValuationCode
from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.markets import exchange_of_code, named
from settlement.feeds.valuation.lines import Line

_SUFFIXES = {"HG": "HK", "HS": "HK", "CY": "IB", "YH": "IB", "OTC": "OF", "SS": "SH"}
_PLACES = {
    "HK-SH": "沪港通|港股通.*(?:沪|上海|上交)|(?:上海|上交).*港股通",
    "HK-SZ": "深港通|港股通.*深|深.*港股通",
    "HK": "港股",
    "IB": "银行间",
    "SH": "上交所|上海|沪|科创板",
    "SZ": "深交所|深圳|深市|创业板|中小板",
    "BJ": "北交所|北京",
}
_BY_MARKET = {"1021": "reserve", "1031": "margin", "3003": "clearing"}
_NOT_AT_CSDC = "期货|期权|互换|券商|中金所|黄金|场外"
_DEPOSIT = "定期|协议存款|通知存款|存单"
_UNLISTED = "场外|开放式|货币"
_LISTED = "ETF|LOF|场内|(?<!未)上市|封闭"


@dataclass(frozen=True)
class Chart:
    file: Incoming
    fund: str | None

    def stated(self, line: Line) -> ValuationCode | None:
        """The desk's word on the nearest code at or above the line."""
        codes = (each.code for each in line.lineage)
        return next((self._stated[code] for code in codes if code in self._stated), None)

    @cached_property
    def _stated(self) -> dict[str, ValuationCode]:
        blocks = self.file.standing.on().blocks(ValuationCode).values()
        own = {block.code: block for block in blocks if block.fund == self.fund}
        return {block.code: block for block in blocks if block.fund is None} | own

    def security(self, line: Line) -> str | None:
        own = line.code.rpartition(".")[2] if "." in line.code else line.code[8:]
        suffix: str | None
        if found := re.fullmatch(r"[0-9]{4}(?:\.\w\w)+\.(\w{5,})[ .]([A-Z]+)", line.code):
            own, suffix = found[1], _SUFFIXES.get(found[2], found[2])
        else:
            own, suffix = own.removeprefix("H"), "HK" if own.startswith("H") else None
        stated = self.stated(line)
        market = (stated and stated.market) or suffix or _market_of_holding(line, own)
        return named(own, market) if market and len(own) >= 5 else None

    def cash_account(self, line: Line) -> str | None:
        if not may_be_ours(line):
            return None
        if line.code.startswith("1002"):
            return None if re.search(_DEPOSIT, names_of(line)) else "bank"
        place = _place(line.lineage[:-1])
        return f"{_BY_MARKET[line.code[:4]]}:{place}" if place and place != "HK" else None


def may_be_ours(line: Line) -> bool:
    """Money at a bank or at CSDC, and not the interest that has accrued on it."""
    names = names_of(line)
    at_csdc = line.code[:4] in _BY_MARKET and not re.search(_NOT_AT_CSDC, names)
    return "利息" not in names and (at_csdc or line.code.startswith("1002"))


def is_bank_interest(line: Line) -> bool:
    """Of a line of accrued interest: it is the current account's."""
    names, top = names_of(line), line.lineage[-1].code
    on_bank = top == "1002" or (top == "1204" and re.search("存款|活期", names))
    return bool(on_bank) and not re.search(_DEPOSIT, names)


def names_of(line: Line) -> str:
    """Of the line and those above it, without the top account's."""
    return " ".join(each.name for each in line.lineage[:-1])


def _market_of_holding(line: Line, code: str) -> str | None:
    above = line.lineage[1:]  # 上海机场 and 深圳能源 say nothing of where they are listed
    names = " ".join(each.name for each in above)
    if place := _place(above):
        return place
    if line.code.startswith("1105") and not re.search(_LISTED, names):
        return "OF" if re.search(_UNLISTED, names) else None
    return exchange_of_code(code) if line.code.startswith(("1102", "1105")) else None


def _place(lines: list[Line]) -> str | None:
    names = " ".join(each.name for each in reversed(lines))
    return next((place for place, words in _PLACES.items() if re.search(words, names)), None)
