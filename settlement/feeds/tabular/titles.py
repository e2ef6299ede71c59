"""The fund and the day of a table that has no column for them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from settlement.domain.errors import BadFile
from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.cell import tidy
from settlement.feeds.tabular.codes import known_funds
from settlement.feeds.tabular.dates import parse_date

_DAY = re.compile(
    r"(?<![0-9])(?:20[0-9]{2} ?[-/.年] ?[0-9]{1,2} ?[-/.月] ?[0-9]{1,2}|20[0-9]{6})(?![0-9])"
)
_PRINTED = re.compile(r"(?:打印|制表|导出|生成|下载)(?:日期|时间) ?:? ?\S+")
_LABELLED_FUND = re.compile(r"(?:基金|产品)代码 ?:? ?([0-9]{6})(?![0-9])")
# 示例基金2号 and 示例基金联接 are other funds than 示例基金.
_GOES_ON = r"(?![0-9A-Za-z]|[一二三四五六七八九十]+[号期]|联接)"


def fund_of(file: Incoming, title: Sequence[str]) -> str | None:
    """The title's, which --fund may not contradict; else --fund; else the file name's."""
    text = " ".join(title)
    labelled = _LABELLED_FUND.search(text)
    named = labelled[1] if labelled else _fund_in(file, text)
    if named and file.fund and named != file.fund:
        cause = f"is the table of fund {named}, but --fund names {file.fund}"
        raise BadFile(file.path, cause, advice="Check the file, or leave --fund out.")
    return named or file.fund or _fund_in(file, tidy(file.name))


def day_of(file: Incoming, title: Sequence[str]) -> date | None:
    """The title's, which --date may not contradict; else --date; else the file name's."""
    labelled = [found for line in title for found in re.findall(r"\S*日期 ?:? ?.{8,14}", line)]
    named = _one(days_in(" ".join(labelled))) or _one(days_in(" ".join(title)))
    if named and file.day and named != file.day:
        cause = f"is the table of {named}, but --date names {file.day}"
        raise BadFile(file.path, cause, advice="Check the file, or leave --date out.")
    return named or file.day or _one(days_in(file.name))


def days_in(text: str) -> list[date]:
    """The days that a text names, apart from the one on which it was printed."""
    days = []
    for found in _DAY.findall(_PRINTED.sub("", text)):
        with suppress(ValueError):
            days.append(parse_date(found))
    return days


def day_printed(text: str) -> date | None:
    return _one([day for found in _PRINTED.findall(text) for day in days_in(found[4:])])


def _one(days: Sequence[date]) -> date | None:
    return days[0] if len(set(days)) == 1 else None


def _fund_in(file: Incoming, text: str) -> str | None:
    known = file.view(known_funds)
    found = [
        word
        for word in known
        if word in text and re.search(rf"(?<![0-9A-Za-z]){re.escape(word)}{_GOES_ON}", text)
    ]
    funds = {known[word] for word in found if not any(word in w and w != word for w in found)}
    return funds.pop() if len(funds) == 1 else None
