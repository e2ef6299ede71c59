"""ISO 20022's end-of-day statement, camt.053, in versions 02 to 08."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, Final
from xml.etree.ElementTree import Element

from settlement.domain.clock import in_shanghai
from settlement.domain.errors import BadFile
from settlement.domain.money import half_up
from settlement.feeds.bank.balanced import Balance, Period, each_once
from settlement.feeds.bank.statement import Statement, from_statements
from settlement.feeds.registry import Feed, Incoming, Reading, register
from settlement.feeds.xml_files import opening_xml, read_xml, text_at

_AMOUNT: Final = re.compile(r"\+?(?:[0-9]{1,18}\.?|[0-9]{0,18}\.[0-9]{1,2}0{0,9})")
_SIGNS: Final = {"CRDT": 1, "DBIT": -1}
_NOT_BOOKED: Final = ("PDNG", "INFO", "FUTR")
_YEARS: Final = range(1990, 3000)


@dataclass(frozen=True)
class _Place:
    """For refusals. An entry's row is its number in the file; a statement's, its first entry's."""

    file: str
    row: int

    def refused(self, cause: str, field: str | None = None, value: object = None) -> BadFile:
        return BadFile(self.file, cause, row=self.row, field=field, value=value)


def recognises(file: Incoming) -> bool:
    return re.search(r"camt\.05[23]\.|BkToCstmr(Stmt|AcctRpt)", opening_xml(file)) is not None


def read(file: Incoming) -> Reading:
    root = read_xml(file)
    _require_closing_statement(file, root)
    statements, row = [], 1
    for each in root.iter("Stmt"):
        statements.append((text_at(each, "Id"), _statement(each, _Place(file.path, row))))
        row += len(each.findall("Ntry"))
    waiting = sum(_status(entry) in _NOT_BOOKED for entry in root.iter("Ntry"))
    notes = [f"Entries that are not booked yet are left out: {waiting}."] if waiting else []
    return Reading([from_statements(file.path, each_once(statements))], notes)


def _require_closing_statement(file: Incoming, root: Element) -> None:
    advice = "Ask the bank for the day's whole camt.053."
    if root.find(".//Rpt") is not None:
        cause = "is a camt.052, a report during the day, and not a closing statement"
    elif root.find(".//Stmt") is None:
        cause = "holds no statement"
    elif any((last.text or "").strip() in ("false", "0") for last in root.iter("LastPgInd")):
        cause = "is one page of a statement, and not the whole"
    else:
        return
    raise BadFile(file.path, cause, advice=advice)


def _statement(element: Element, place: _Place) -> Statement:
    account = text_at(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id")
    if not account:
        raise place.refused("the statement names no account", "Acct")
    opening = _balance(element, place, "OPBD", "PRCD")
    period = Period(opening, _balance(element, place, "CLBD"))
    if period.fault:
        raise place.refused(f"the statement {period.fault}", "Bal")
    entries = (
        _entry(entry, period, replace(place, row=row))
        for row, entry in enumerate(element.findall("Ntry"), place.row)
        if _status(entry) not in _NOT_BOOKED
    )
    statement = period.statement(account, entries, place.row)
    if text_at(element, "FrToDt/FrDtTm").startswith(f"{opening.day}T00:00"):
        return replace(statement, first=opening.day)
    return statement


def _balance(statement: Element, place: _Place, *kinds: str) -> Balance:
    """An interim balance, between two pages, is neither an opening nor a closing one."""
    final = [each for each in statement.findall("Bal") if text_at(each, "Tp/SubTp/Cd") != "INTM"]
    for kind in kinds:
        for each in final:
            if text_at(each, "Tp/CdOrPrtry/Cd") == kind:
                day = _moment(text_at(each, "Dt/Dt", "Dt/DtTm"), place, "Dt").date()
                return Balance(day, *_money(each, place))
    raise place.refused(f"the statement has no {' or '.join(kinds)} balance", "Bal")


def _status(entry: Element) -> str:
    return text_at(entry, "Sts/Cd", "Sts")


def _entry(entry: Element, period: Period, place: _Place) -> dict[str, Any]:
    """The entry's own amount is what moved: its details may be gross of charges, or foreign."""
    amount, currency = _money(entry, place)
    if currency != period.closing.currency:
        raise place.refused(f"is not the statement's {period.closing.currency}", "Ccy", currency)
    day, moment = _booking(entry, period, place)
    details = entry.findall("NtryDtls/TxDtls")
    party = "Dbtr" if amount > 0 else "Cdtr"
    names = (text_at(d, f"RltdPties/{party}/Nm", f"RltdPties/{party}/Pty/Nm") for d in details)
    remarks = [(each.text or "").strip() for each in entry.iter("Ustrd")]
    return {
        "row": place.row,
        "day": day,
        "time": moment,
        "amount": amount,
        "reference": _reference(entry, details) or None,
        "memo": " ".join(filter(None, [*remarks, text_at(entry, "AddtlNtryInf")])) or None,
        "counterparty": "; ".join(dict.fromkeys(filter(None, names))) or None,
    }


def _reference(entry: Element, details: list[Element]) -> str:
    """The payer's own reference, which the books know too. A batch has only the bank's."""
    only = details if len(details) == 1 else []
    own = [text_at(each, f"Refs/{tag}") for each in only for tag in ("EndToEndId", "InstrId")]
    banks = [text_at(each, "AcctSvcrRef", "NtryRef", "Refs/AcctSvcrRef") for each in [entry, *only]]
    return next((each for each in own + banks if each not in ("", "NOTPROVIDED", "NONREF")), "")


def _booking(entry: Element, period: Period, place: _Place) -> tuple[date, time | None]:
    if written := text_at(entry, "BookgDt/DtTm"):
        stated = _moment(written, place, "BookgDt")
        here = in_shanghai(stated) if stated.tzinfo else stated
        # A Western bank's evening is Shanghai's next day, which its statement does not cover.
        if here.date() == stated.date() or period.first <= here.date() <= period.closing.day:
            return here.date(), here.time()
        return stated.date(), None
    if written := text_at(entry, "BookgDt/Dt"):
        return _moment(written, place, "BookgDt").date(), None
    if written := text_at(entry, "ValDt/Dt", "ValDt/DtTm"):
        return period.booked(_moment(written, place, "ValDt").date()), None
    if period.first != period.closing.day:
        raise place.refused("the entry has no date", "BookgDt")
    return period.first, None


def _money(element: Element, place: _Place) -> tuple[Decimal, str]:
    """The mark is the way that the money went, in a reversal too."""
    amount, mark = text_at(element, "Amt"), text_at(element, "CdtDbtInd")
    if not _AMOUNT.fullmatch(amount):
        raise place.refused("is not an unsigned amount to the fen", "Amt", amount)
    if mark not in _SIGNS:
        raise place.refused("is neither CRDT nor DBIT", "CdtDbtInd", mark)
    currency = element.findall("Amt")[0].get("Ccy", "")
    if not re.fullmatch("[A-Z]{3}", currency):
        raise place.refused("is not a currency", "Ccy", currency)
    return half_up(_SIGNS[mark] * Decimal(amount)), currency


def _moment(written: str, place: _Place, field: str) -> datetime:
    try:
        moment = datetime.fromisoformat(written if "T" in written else written[:10])
        if moment.year in _YEARS:
            return moment
    except ValueError:
        pass
    raise place.refused("is not a date", field, written)


register(Feed("camt053", "银行对账单 camt.053", recognises, read, rank=20))
