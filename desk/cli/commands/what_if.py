import re
from decimal import Decimal
from typing import Annotated

from typer import Option

from desk.cli.app import DateOption, OneFund, command
from desk.cli.call import FINDING, Call
from desk.parsing import (
    maybe_date,
    maybe_moment,
    parse_amount,
    parse_date,
    parse_quantity,
)
from settlement.domain.errors import Refused

Trades = Annotated[
    list[str] | None,
    Option(metavar="SECURITY=QUANTITY[@PRICE]", help="A proposed trade. It can be repeated."),
]


@command("what-if", rows=True)
def what_if(
    call: Call,
    fund: OneFund,
    date: DateOption,
    buy: Trades = None,
    sell: Trades = None,
    top_up: Annotated[str | None, Option(metavar="YUAN", help="A proposed top-up.")] = None,
    top_up_at: Annotated[
        str | None, Option(metavar='"D HH:MM"', help="When it comes, if not by the day's end.")
    ] = None,
    nothing_else: Annotated[
        bool, Option("--nothing-else", help="Take the day's absent clearing files to be empty.")
    ] = False,
    report: Annotated[
        str | None, Option(metavar="NAME", help="Compare this report, not funding and defaults.")
    ] = None,
    on: Annotated[str | None, Option(metavar="D", help="The report's day, if a later one.")] = None,
) -> int:
    """Funding and defaults before and after a proposed trade or top-up. Stores nothing.

    The status is 1 if the fund would then be short, or that is unknown.
    """
    from desk.cli.asking import say_findings, show_answer
    from desk.what_if import WhatIf
    from projections.funding import verdict
    from projections.funding.proposal import Proposal, Trade
    from projections.report import report_named

    if top_up_at and not top_up:
        raise Refused("--top-up-at needs a --top-up.")
    proposal = Proposal(
        fund,
        parse_date(date),
        [
            *(Trade("buy", *_trade(text)) for text in buy or ()),
            *(Trade("sell", *_trade(text)) for text in sell or ()),
        ],
        top_up=parse_amount(top_up, "--top-up") if top_up is not None else None,
        top_up_at=maybe_moment(top_up_at, "--top-up-at"),
        nothing_else=nothing_else,
    )
    wanted, day = report_named(report or "funding"), maybe_date(on, "--on")
    with call.desk() as desk:
        supposed = WhatIf(desk, proposal)
        compared = supposed.compare(wanted, day)
        if report:
            show_answer(call, compared, report)
            return 0
        defaults = supposed.compare(report_named("defaults"), day)
    findings = verdict.of_funds(compared.rows.filter(scenario="after"))
    say_findings(call, findings)
    show_answer(call, compared, "what-if")
    if call.for_people:
        until = day or supposed.settles
        heading = f"Defaults at the end of {until}, if nothing more comes:"
        call.say(
            f"\n{until} 日终的违约（假定再无资金到账）：" if call.lang == "zh" else f"\n{heading}"
        )
        call.show(defaults.rows, defaults.labels)
    if not nothing_else and compared.rows["payable"].has_nulls():
        call.say("If the fund makes no other trade that day, add --nothing-else.")
    return 0 if findings[0].level == "fine" else FINDING


def _trade(text: str) -> tuple[str, Decimal, Decimal | None]:
    found = re.fullmatch(r"([^=]+)=([^@]+)(?:@([0-9]{1,8}(?:\.[0-9]{1,8})?))?", text.upper())
    if not found:
        raise Refused(f"{text!r} is not a trade. Write 600000.SH=1000 or 600000.SH=1000@10.50.")
    security, quantity, price = found.groups()
    return security, parse_quantity(quantity, security), Decimal(price) if price else None
