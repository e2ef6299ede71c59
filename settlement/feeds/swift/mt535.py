"""MT535: a depository's statement of holdings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Final

from settlement.domain.errors import BadFile
from settlement.domain.frames import frame
from settlement.domain.money import half_up
from settlement.domain.names import is_security
from settlement.domain.standing import InForce
from settlement.domain.tables.books import DEPOSITORY_BALANCES
from settlement.domain.terms.isins import Isin
from settlement.feeds.messages import opening_text
from settlement.feeds.registry import Feed, Incoming, Part, Reading, register
from settlement.feeds.swift.fields import Field
from settlement.feeds.swift.sequences import Sequence, after_qualifier, read_sequences

_SUFFIXES: Final = {"XSHG": "SH", "XSHE": "SZ", "BJSE": "BJ", "XHKG": "HK", "XCFE": "IB"}
_IN_ONE_UNIT: Final = {"UNIT": 1, "FAMT": 100}  # a 张 is 100 yuan of face value
_OTHER_MESSAGES: Final = re.compile(r"\{2:[IO](?!535)|:69[AB]::STAT|:16R:(?:STAT|TRAN)\b")


@dataclass
class _Page:
    general: Sequence
    body: list[Sequence] = field(default_factory=list)

    @property
    def day(self) -> date:
        stated = self.general.one("98", "STAT")
        try:
            return date.fromisoformat(after_qualifier(stated)[:8])
        except ValueError:
            raise stated.refused("is not a date") from None

    @property
    def account(self) -> str:
        return _account(self.general.one("97", "SAFE"))


def recognises(file: Incoming) -> bool:
    opening = opening_text(file)
    marks = (":16R:GENL", ":28E:", "::STAT//")
    return all(mark in opening for mark in marks) and not _OTHER_MESSAGES.search(opening)


def read(file: Incoming) -> Reading:
    rows: dict[tuple[str, date, str], dict[str, Any]] = {}
    covered = set()
    for page in _pages(file):
        day, terms = page.day, file.standing.on(page.day)
        if fund := _owner(file, terms, page.account)[0]:
            covered.add((fund, day))
        for account, holding in _holdings(page):
            fund, market = _owner(file, terms, account, page.account)
            security = _security(holding, terms, market)
            first = {"source": fund, "fund": fund, "day": day, "row": holding.start.row}
            row = rows.setdefault((fund or account, day, security), first | {"balance": 0})
            row |= {"account": security, "balance": row["balance"] + _quantity(holding)}
    if not rows and not covered:
        raise BadFile(file.path, "names no fund's account", advice="Name the fund with --fund.")
    holdings = frame(rows.values(), DEPOSITORY_BALANCES.schema)
    return Reading([Part(DEPOSITORY_BALANCES, holdings, sorted(covered))])


def _pages(file: Incoming) -> list[_Page]:
    pages: list[_Page] = []
    for sequence in read_sequences(file):
        if sequence.name == "GENL":
            pages.append(_Page(sequence))
        elif pages:
            pages[-1].body.append(sequence)
        else:
            raise sequence.start.refused("comes before GENL")
    statements: dict[tuple[str, date], list[Field]] = {}
    for page in pages:
        _require_holdings(page)
        statements.setdefault((page.account, page.day), []).append(page.general.one("28E"))
    for numbers in statements.values():
        _require_every_page(numbers)
    return pages


def _require_holdings(page: _Page) -> None:
    general = page.general
    if not general.one("23G").value.startswith("NEWM"):
        raise general.one("23G").refused("is not a new statement")
    if general.says("22F", "CODE") == "DELT":
        raise general.one("22F", "CODE").refused("lists only changes, not all holdings")
    if general.says("17B", "ACTI") != "N" and not page.body:
        raise general.start.refused("is followed by no holdings: the file is cut short")


def _require_every_page(numbers: list[Field]) -> None:
    """Pages may come in any order, but each once, so that no holding is lost or doubled."""
    count = len(numbers)
    wanted = {f"{n}/MORE" for n in range(1, count)} | {f"{count}/LAST"}
    given = {number.value.lstrip("0") for number in numbers}
    if given != wanted and (count, given) != (1, {"1/ONLY"}):
        raise numbers[-1].refused("leaves a page out or repeats one: put each in the file once")


def _holdings(page: _Page) -> Iterator[tuple[str, Sequence]]:
    for sequence in page.body:
        account = next(map(_account, sequence.each("97", "SAFE")), page.account)
        yield from ((account, fin) for fin in [sequence, *sequence.inner] if fin.name == "FIN")


def _account(safe: Field) -> str:
    """Option B puts the account's type before its number."""
    account = after_qualifier(safe)
    return account.partition("/")[2] if safe.tag == "97B" else account


def _owner(file: Incoming, terms: InForce, *accounts: str) -> tuple[str | None, str | None]:
    """The fund and the market of the first of these accounts that any fund's terms name."""
    for account in dict.fromkeys(accounts):
        for fund in terms.funds.values():
            markets = [m for m, own in fund.identity.securities_accounts.items() if account in own]
            if markets and file.fund not in (None, fund.code):
                cause = f"is for account {account} of fund {fund.code}, not of {file.fund}"
                raise BadFile(file.path, cause, advice="Leave out --fund.")
            if markets:
                return fund.code, markets[0][:2] if len(markets) == 1 else None
    return file.fund, None


def _security(holding: Sequence, terms: InForce, market: str | None) -> str:
    named = holding.one("35B")
    isin = named.value.removeprefix("ISIN").strip()
    if known := terms.blocks(Isin).get(isin):
        return known.security
    for details in holding.inner:
        listed = details.says("94B", "PLIS").removeprefix("EXCH/")
        market = _SUFFIXES.get(listed, market)
    for line in named.lines:
        if local := re.match(r"/(CN|HK|XX|TS)/([0-9A-Z.]+)", line.strip()):
            code = local[2]
            guess = f"{code:0>5}.HK" if local[1] == "HK" else f"{code}.{market}"
            for security in filter(is_security, (code, guess)):
                return security
    raise BadFile(
        named.file,
        "gives no local code with a known market",
        row=named.row,
        field=":35B:",
        value=named.value,
        advice="Say which security it is in an [[isin]] block, or list the account in the terms.",
    )


def _quantity(holding: Sequence) -> Decimal:
    """From FIN itself: an aggregate inside SUBBAL is a part of that, not more."""
    stated = {after_qualifier(f).partition("/")[0]: f for f in holding.each("93B", "AGGR")}
    for kind, unit in _IN_ONE_UNIT.items():
        if aggregate := stated.get(kind):
            text = after_qualifier(aggregate).partition("/")[2]
            quantity = aggregate.number(text.removeprefix("N")) / unit
            if quantity != half_up(quantity, 4):
                raise aggregate.refused("has more decimals than a holding can")
            return half_up(-quantity if text.startswith("N") else quantity, 4)
    raise holding.one("93B", "AGGR").refused("is in neither units nor face amount")


register(Feed("mt535", "SWIFT MT535 持仓对账单", recognises, read, rank=20))
