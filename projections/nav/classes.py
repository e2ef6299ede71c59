"""Net assets by share class, from one day to the next."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Final

from projections.day import Day
from projections.nav.book import ClassBook, FundBook, Valuation
from projections.nav.capital import capital, dividends, shares
from projections.nav.fees import charged
from projections.nav.opening import opened
from projections.nav.sharing import shared, valued
from projections.nav.totals import Totals, totals
from projections.projection import carried
from projections.valuation.doubts import Words
from projections.valuation.side_pocket import pockets
from projections.valuation.valued import opened_funds, valued_funds
from settlement.domain.fund import Fund
from settlement.domain.money import ZERO, half_up
from settlement.domain.terms.valuation import FeeTerms

_NONE: Final[dict[str, FundBook]] = {}


@carried("net_assets", _NONE)
def fund_books(day: Day) -> dict[str, FundBook]:
    before, books = fund_books.before(day), {}
    for code, fund in opened_funds(day).items():
        if code in before:
            books[code] = _a_day_later(day, fund, before[code])
        elif code in valued_funds(day):
            books[code] = opened(day, code, _with_shares(day, fund, {}), totals(day)[code])
    return books


def _a_day_later(day: Day, fund: Fund, book: FundBook) -> FundBook:
    book = replace(book, classes=_with_capital(day, fund, _with_shares(day, fund, book.classes)))
    today = totals(day)[fund.code] if fund.code in valued_funds(day) else None
    if book.valued_on is None and today and not today.unknown:
        book = _first_known(day, book, today)
    if fund.is_live(day.date):
        book = _after_fees(day, fund, book)
    if today is None:
        return book
    if unknown := today.unknown or today.unknown_fee or _lacks_a_rate(book):
        assets = None if today.unknown else today.assets
        return replace(
            book, previous=book.latest, latest=Valuation(day.date, assets, None, unknown)
        )
    return _revalued(day, book, today)


def _with_shares(day: Day, fund: Fund, classes: dict[str, ClassBook]) -> dict[str, ClassBook]:
    issued = shares(day).get(fund.code, {})
    names = {*classes, *issued, *capital(day).get(fund.code, ())}
    if pocket := pockets(day).get(fund.code):
        names.discard(pocket.side_pocket_class)
    return {
        name: replace(classes.get(name) or ClassBook(), shares=issued.get(name, ZERO))
        for name in sorted(names) or list(fund.identity.share_classes)[:1] or ["A"]
    }


def _with_capital(day: Day, fund: Fund, classes: dict[str, ClassBook]) -> dict[str, ClassBook]:
    """Money that buys or sells shares has the class's own mix of realised and unrealised profit."""
    moved, paid = capital(day).get(fund.code, {}), dividends(day).get(fund.code, {})
    later = {}
    for name, each in classes.items():
        cash, unrealised = moved.get(name, ZERO), each.unrealised
        if cash and unrealised and (invested := each.net_assets + each.flows) > 0:
            dealt = Fraction(cash - paid.get(name, ZERO))
            unrealised += half_up(dealt * Fraction(unrealised) / Fraction(invested))
        later[name] = replace(
            each,
            capital=cash,
            flows=each.flows + cash,
            unrealised=unrealised,
            charges=(),
            income=None,
        )
    return later


def _first_known(day: Day, book: FundBook, today: Totals) -> FundBook:
    """With no earlier net assets at all, the fees so far are charged on today's."""
    classes = valued(book.classes, shared(today.worth, {}, book.classes), today)
    return replace(book, classes=classes, valued_on=day.date)


def _after_fees(day: Day, fund: Fund, book: FundBook) -> FundBook:
    terms, accrued = fund.terms(FeeTerms), dict(book.accrued)
    classes = {
        name: charged(day.date, terms, name, each, has_base=book.valued_on is not None)
        for name, each in book.classes.items()
    }
    for charge in (charge for each in classes.values() for charge in each.charges):
        accrued[charge.fee] = accrued.get(charge.fee, ZERO) + (charge.amount or ZERO)
    # On the opening date the net assets can be known while the part that bears no fee is not.
    lacks_exclusions = terms.fees_exclude_own_funds and book.latest.unknown is not None
    return replace(
        book,
        classes=classes,
        accrued=accrued,
        base_date=book.valued_on,
        is_estimated=book.valued_on != book.latest.day or lacks_exclusions,
    )


def _lacks_a_rate(book: FundBook) -> Words | None:
    for name, each in book.classes.items():
        for fee in each.uncharged:
            return Words(
                f"the terms give no {fee}_fee for class {name}", f"条款缺少 {name} 类的 {fee}_fee"
            )
    return None


def _revalued(day: Day, book: FundBook, today: Totals) -> FundBook:
    """Money confirmed since the last valuation was dealt at its NAV, so it shares in the result."""
    classes, net_assets = book.classes, today.worth - sum(book.accrued.values())
    has_holders = any(each.shares > 0 for each in classes.values())
    # What a class's last holder leaves behind goes to the other classes.
    invested = {
        name: each.net_assets + each.flows if each.shares > 0 or not has_holders else each.fees
        for name, each in classes.items()
    }
    kept = {name: invested[name] - each.fees for name, each in classes.items()}
    result = shared(net_assets - sum(kept.values()), invested, classes)
    gains = None if book.gain is None else shared(today.gain - book.gain, invested, classes)
    later = valued(classes, {name: kept[name] + result[name] for name in classes}, today)
    for name, each in classes.items():
        unrealised = _plus(each.unrealised, gains[name]) if gains else None
        later[name] = replace(later[name], income=result[name] - each.fees, unrealised=unrealised)
    return replace(
        book,
        classes=later,
        previous=book.latest,
        latest=Valuation(day.date, today.assets, net_assets),
        valued_on=day.date,
        gain=None if book.gain is None else today.gain,
    )


def _plus(figure: Decimal | None, more: Decimal) -> Decimal | None:
    return None if figure is None else figure + more
