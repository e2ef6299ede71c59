from decimal import Decimal
from typing import Annotated, Literal

from typer import Argument, Option

from desk.cli.app import AsOfOption, DateOption, FundOption, OneFund, ReasonOption, SeenAt, command
from desk.cli.call import FINDING, Call
from desk.parsing import parse_amount, parse_date
from settlement.domain.errors import Refused

_BRIEFLY = ["fund", "share_class", "net_assets", "unit_nav", "manager_unit_nav", "deviation"]


@command(rows=True)
def nav(
    call: Call,
    date: DateOption,
    fund: FundOption = None,
    confirm: Annotated[bool, Option("--confirm", help="Confirm the NAVs that are agreed.")] = False,
    reason: ReasonOption = None,
    seen_at: SeenAt = None,
    as_of: AsOfOption = None,
) -> int:
    """Review the manager's NAVs against our own. The status is 1 unless all are agreed."""
    from dataclasses import replace

    from desk.audit.asking import ask
    from desk.cli.asking import question_of, show_answer
    from desk.decisions import nav as use_cases
    from desk.output.nav_text import notes, verdict_line
    from projections.report import report_named

    question = question_of(date, fund=fund)
    if (confirm and as_of) or ((reason or seen_at) and not confirm):
        raise Refused("--reason and --seen-at go with --confirm, and --as-of does not.")
    with call.desk() as desk:
        if confirm:
            use_cases.confirm(desk, question.first, fund, reason=reason, seen_at=seen_at)
        answer = ask(desk, report_named("nav"), question, as_of)
    rows = answer.rows
    call.say(*verdict_line(rows, question.first, call.lang))
    if call.for_people:
        for line in notes(rows, call.lang):
            call.say(line)
        answer = replace(answer, rows=rows.select(*_BRIEFLY, "verdict", "trades", "confirmed_by"))
    show_answer(call, answer, "nav")
    return 0 if set(rows["verdict"]) == {"agreed"} else FINDING


@command()
def periodic_review(
    call: Call,
    period: Annotated[
        Literal["monthly", "quarterly", "interim", "annual"], Argument(help="The kind of report.")
    ],
    date: DateOption,
    fund: FundOption = None,
    reason: ReasonOption = None,
) -> None:
    """Record the review of a periodic report, which takes it out of `deadlines`."""
    from desk.decisions.nav import record_review

    with call.desk() as desk:
        position = record_review(desk, parse_date(date), period, fund, reason=reason)
    call.recorded(position)


@command("valuation-table", rows=True)
def valuation_table(call: Call, date: DateOption, fund: OneFund, as_of: AsOfOption = None) -> None:
    """One fund's valuation table. With --out FILE.xlsx it is in the managers' layout."""
    from desk.as_of import position_of
    from desk.cli.asking import question_of, show_answer
    from desk.output.valuation_sheet import valuation_workbook
    from desk.reporting import answer, trading_day
    from projections.report import report_named

    question, report = question_of(date, fund=fund), report_named("valuation-table")
    with call.desk() as desk:
        books = desk.books(position_of(desk.store, as_of, question.first))
        table = answer(books, report, question)
        if call.form != "xlsx":
            return show_answer(call, table, report.name)
        call.write(valuation_workbook(trading_day(books, question.first), fund))
    call.warn(*table.warnings)
    return None


@command(rows=True)
def liquidation(
    call: Call,
    date: DateOption,
    fund: OneFund,
    costs: Annotated[str, Option(metavar="YUAN", help="The liquidation's own costs.")],
    tax: Annotated[str, Option(metavar="YUAN", help="Tax that the fund owes.")],
    as_of: AsOfOption = None,
) -> None:
    """Who would be paid what if a fund were wound up: costs, tax, debts, then holders."""
    from desk.as_of import position_of
    from desk.reporting import trading_day
    from projections.nav.liquidation import LABELS, order_of_payment, unsold

    on, amounts = parse_date(date), (_unsigned(costs, "--costs"), _unsigned(tax, "--tax"))
    with call.desk() as desk:
        day = trading_day(desk.books(position_of(desk.store, as_of, on)), on, fund)
        call.show(order_of_payment(day, fund, *amounts), LABELS, "liquidation")
        if count := unsold(day, fund):
            call.warn(f"Securities not yet sold: {count:,}. They count at the day's value.")


def _unsigned(text: str, option: str) -> Decimal:
    if (amount := parse_amount(text, option)) < 0:
        raise Refused(f"{option} {text!r} is negative.")
    return amount
