"""Codes and ids, which spreadsheets take for numbers."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

from settlement.domain.names import MARKETS, is_security
from settlement.feeds.registry import Incoming
from settlement.feeds.tabular.cell import tidy, ungrouped

_SUFFIXES = {"SS": "SH", "XSHG": "SH", "XSHE": "SZ"}
_PLACE = "SH|SZ|BJ|HK|OF|IB|SS|XSHG|XSHE"
_BY_MARKET = ("reserve", "margin", "clearing")
_BY_CLASS = ("shares", "income_per_10k", "yield_7d")
_QUALIFIED = (*_BY_MARKET, *_BY_CLASS, "deposit", "dvp")
_ACCOUNTS = ("bank", "overdraft", "net_assets", "unit_nav", *_QUALIFIED)
_IN_CHINESE = {
    "银行存款": "bank",
    "结算备付金": "reserve",
    "存出保证金": "margin",
    "证券清算款": "clearing",
    "透支": "overdraft",
    "份额": "shares",
    "资产净值": "net_assets",
    "单位净值": "unit_nav",
    "万份收益": "income_per_10k",
    "七日年化收益率": "yield_7d",
}


def parse_id(text: str) -> str:
    if re.fullmatch(r"[0-9](?:[.,][0-9]+[eE]\+?|[eE]\+)[0-9]+", text):
        raise ValueError("has lost digits to a spreadsheet (format the column as text)")
    if len(text) > 128:
        raise ValueError("is too long for a code")
    _check_one_line(text)
    return ungrouped(re.sub(r"^([0-9]+)\.0+$", r"\1", text))


def parse_fund(text: str) -> str:
    code = parse_id(text).removesuffix(".OF")
    if not re.fullmatch(r"[0-9A-Za-z][\w.-]*", code, re.A):
        raise ValueError("is not a fund's code, nor the name of a fund in the terms")
    return code.zfill(6) if code.isdigit() else code


def known_funds(file: Incoming) -> Mapping[str, str]:
    """Each fund by its code, and by its name unless two share it."""
    funds = file.standing.on().funds
    names: dict[str, list[str]] = {}
    for code, fund in funds.items():
        names.setdefault(tidy(str(fund.values.get("name", ""))), []).append(code)
    by_name = {name: codes[0] for name, codes in names.items() if name and len(codes) == 1}
    return by_name | {code: code for code in funds}


def parse_bank_account(text: str) -> str:
    account = parse_id(text)
    if re.search(r"[*#]|[xX]{3}", account):
        raise ValueError("is masked, so it names no account")
    return re.sub(r"(?<=[0-9]) (?=[0-9])", "", account)


def known_bank_accounts(file: Incoming) -> Mapping[str, str]:
    """Each fund's account as the terms write it, and as it is without its leading zeros."""
    funds = file.standing.on().funds.values()
    accounts = [str(each) for fund in funds if (each := fund.values.get("bank_account"))]
    return {each.lstrip("0"): each for each in accounts} | {each: each for each in accounts}


def parse_security(text: str) -> str:
    name = as_security(text)
    if name is None and re.fullmatch(r"[0-9]+(?:\.0+)?", text):
        raise ValueError("has no market (write a security as 600000.SH or 000001.SZ)")
    if name is None:
        raise ValueError("is not a security (write it as 600000.SH, 00700.HK or 210210.IB)")
    return name


def as_security(text: str) -> str | None:
    """600000.SH, however the code and its market are joined."""
    if found := re.fullmatch(rf"([0-9][0-9A-Z]*?|[0-9A-Z]+(?=\.))[. ]?({_PLACE})", text.upper()):
        code, place = found.groups()
    elif found := re.fullmatch(rf"({_PLACE})[. ]?([0-9]+)", text.upper()):
        place, code = found.groups()
    else:
        return None
    place = _SUFFIXES.get(place, place)
    name = f"{code.zfill({'HK': 5, 'IB': 0}.get(place, 6))}.{place}"
    return name if is_security(name) else None


def parse_account(text: str) -> str:
    if security := as_security(text):
        return security
    if text[0].isdigit():
        return parse_security(text)
    _check_one_line(text)
    name, colon, qualifier = (part.strip() for part in text.partition(":"))
    name = _IN_CHINESE.get(name, name)
    if name not in _ACCOUNTS:
        _check_own_name(name)
    if not qualifier and (colon or name in _QUALIFIED):
        example = "SH" if name in _BY_MARKET else "A"
        raise ValueError(f"lacks what follows the colon, as in {name}:{example}")
    if name in _BY_MARKET and qualifier not in MARKETS:
        raise ValueError(f"names no market (they are {', '.join(MARKETS)})")
    return name + colon + qualifier


def _check_own_name(name: str) -> None:
    """A desk may keep accounts of its own, but a slip must not quietly become one."""
    if close := get_close_matches(
        name.lower(), _ACCOUNTS, n=1, cutoff=0.75 if len(name) < 6 else 0.86
    ):
        raise ValueError(f"is not an account (did you mean {close[0]!r}?)")
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise ValueError("is not an account, such as bank, reserve:SH or 600000.SH")


def _check_one_line(text: str) -> None:
    """Such a code looks like the one that is meant, and would match nothing."""
    if re.search(r"[\x00-\x1f\x7f]", text):
        raise ValueError("has a line break, a tab or another control character in it")
