"""The product's answers against the model's, and against its own from an empty cache."""

import polars as pl
from polars.testing import assert_frame_equal

import projections.books
from desk.audit.sealing import digest_of_state, state_at_end
from desk.desk import Desk
from desk.reporting import Question, answer
from projections.report import reports
from tests.faults.model import Books
from tests.faults.record import FUNDS, MUDDLED, ONE_DAY, OPENED, is_trading, span

SOUND = [fund for fund in FUNDS if fund != MUDDLED]

# Each report with the model's method for it, the funds that it speaks for, and its columns.
STATED = {
    "obligations": (Books.obligations, FUNDS, "market settle_date amount"),
    "holdings": (Books.holdings, FUNDS, "security quantity"),
    "shares": (Books.shares_in_issue, FUNDS, "shares"),
    "registrar": (Books.registrar_nets, FUNDS, "settle_date receivable payable"),
    "cash": (Books.cash, SOUND, "account balance"),
    "funding": (Books.funding, SOUND, "payable available shortfall"),
    "instructions": (Books.instructions, SOUND, "instruction_id status reason"),
    "defaults": (
        Books.default_register,
        SOUND,
        "settle_date principal outstanding interest penalty state confirmed",
    ),
}


def expected(record, day):
    books = {fund: Books(record, fund, day) for fund in FUNDS}
    return {
        name: {(fund, *row) for fund in funds for row in stated(books[fund])}
        for name, (stated, funds, _) in STATED.items()
    }


def as_of(session, day, point):
    return {name: _figures(name, session.report(name, day, as_of=point).rows) for name in STATED}


def with_the_model(location, record, day, random):
    """In any order, so that no report leans on another's checkpoints. Returns the position."""
    names, model = [*STATED, "breaks", "status"], expected(record, day)
    with Desk.open(location) as desk:
        books = desk.books()
        given = {
            name: answer(books, reports()[name], Question(day)).rows
            for name in random.sample(names, len(names))
        }
    for name in STATED:
        assert _figures(name, given[name]) == model[name], f"{name} on {day}"
    for fund in FUNDS:
        status = dict(given["status"].filter(fund=fund).select("area", "status").rows())
        _check_breaks(Books(record, fund, day), given["breaks"].filter(fund=fund), status)
    return books.facts.position


def with_an_empty_cache(location, days):
    """Every report with its warnings, in its order, and the state that a seal would hold."""
    with Desk.open(location) as desk:
        warm, cold = desk.books(), projections.books.Books(desk.store.facts())
        for day in sorted(set(days)):
            for name, report in reports().items():
                ours, fresh = (answer(books, report, Question(day)) for books in (warm, cold))
                assert ours.warnings == fresh.warnings, f"{name} on {day}"
                if not ours.rows.equals(fresh.rows):
                    print(f"{name} on {day}")
                    assert_frame_equal(ours.rows, fresh.rows)
            ours, fresh = (state_at_end(books, day) for books in (warm, cold))
            for name in fresh:
                digests = {digest_of_state({name: state[name]}) for state in (ours, fresh)}
                assert len(digests) == 1, f"the carried {name} on {day}"


def _figures(name, rows):
    _, funds, columns = STATED[name]
    rows = rows.filter(pl.col("fund").is_in(list(funds))).select("fund", *columns.split())
    assert not rows.is_duplicated().any()
    return set(rows.rows())


def _check_breaks(model, breaks, status):
    def listed(*columns, **where):
        return set(breaks.filter(**where).select(columns).rows())

    about, three = f"{model.fund} on {model.day}", ("book", "manager", "external")
    if (differing := model.holding_breaks()) is None:
        assert status["securities"] == "incomplete", about
    else:
        assert listed("key", *three, area="securities") == differing, about
        assert status["securities"] == ("breaks" if differing else "agreed"), about

    for day in filter(is_trading, span(OPENED + ONE_DAY, model.day)):
        if (differing := model.trade_breaks(day)) is not None:
            keys = {key for (key,) in listed("key", area="trades", first_seen=day)}
            assert keys == differing, f"{about}, for the trades of {day}"
            assert not differing or status["trades"] in ("breaks", "incomplete"), about

    if (differing := model.bank_breaks()) is None:
        assert status["cash"] == "incomplete", about
    elif model.fund != MUDDLED:
        assert listed(*three, key="bank") == differing, about
        assert not differing or status["cash"] != "agreed", about
    if model.fund != MUDDLED:
        lines = listed("key", "state", cause="missing_in_book")
        assert {each for each in lines if each[0].startswith("FEE")} == model.charge_breaks(), about
