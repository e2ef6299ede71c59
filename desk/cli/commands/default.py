from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from desk.cli.app import HappenedAt, ReasonOption, command, group
from desk.cli.call import Call
from desk.parsing import maybe_moment, parse_amount, parse_quantities

if TYPE_CHECKING:
    from desk.decisions.defaults import Handling

family = group("default", "Record the steps of a default. `settle report defaults` lists them.")

Which = Annotated[
    str, Argument(metavar="DEFAULT", help="Its id, such as 000102/2026-03-06, or just the fund.")
]
Fund = Annotated[str, Argument(metavar="FUND", help="The fund's code.")]
Lines = Annotated[list[str], Argument(metavar="SECURITY=QUANTITY", help="Such as 600000.SH=1000.")]
Amount = Annotated[str, Option(metavar="YUAN", help="How much.")]
Reference = Annotated[
    str | None, Option(metavar="TEXT", help="The payment's reference at the bank.")
]
Costs = Annotated[str, Option(metavar="YUAN", help="What it cost to do.")]


@command(within=family)
def confirm(call: Call, default: Which, at: HappenedAt = None, reason: ReasonOption = None) -> None:
    """Bear out that the money did not come. Notices and disposal need this, or a statement."""
    _record(call, at, reason, lambda handling: handling.confirm(default))


@command(within=family)
def declare(
    call: Call,
    default: Which,
    securities: Lines,
    by: Annotated[Literal["manager", "custodian"], Option(help="Who named them.")] = "manager",
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """Name the collateral, in place of the proposal or of what was named or transferred before."""
    named, own = parse_quantities(securities), by == "custodian"
    _record(call, at, reason, lambda handling: handling.declare(default, named, by_custodian=own))


@command(within=family)
def transfer(
    call: Call,
    default: Which,
    costs: Costs = "0",
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """CSDC has moved the declared collateral, or the proposed, to the disposal account."""
    paid = parse_amount(costs, "--costs")
    _record(call, at, reason, lambda handling: handling.transfer(default, paid))


@command("return", within=family)
def give_back(
    call: Call, default: Which, at: HappenedAt = None, reason: ReasonOption = None
) -> None:
    """The collateral is back in the fund's account. All must have been paid."""
    _record(call, at, reason, lambda handling: handling.give_back(default))


@command(within=family)
def dispose(
    call: Call,
    default: Which,
    proceeds: Annotated[str, Option(metavar="YUAN", help="Before costs.")],
    securities: Annotated[
        list[str] | None, Argument(metavar="SECURITY=QUANTITY", help="All, if none is named.")
    ] = None,
    costs: Costs = "0",
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """Transferred or locked securities were sold, from T+3.

    For securities sold over another's default, give their fund. It bears none of the costs.
    """
    sold = parse_quantities(securities or ())
    amounts = parse_amount(proceeds, "--proceeds"), parse_amount(costs, "--costs")
    _record(call, at, reason, lambda handling: handling.dispose(default, sold, *amounts))


@command(within=family)
def recover(
    call: Call,
    default: Which,
    amount: Amount,
    account: Annotated[
        str, Option(metavar="NUMBER", help="The manager's own account that was debited.")
    ],
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """Money was taken from another account of the manager's."""
    taken = parse_amount(amount)
    _record(call, at, reason, lambda handling: handling.recover(default, taken, account))


@command(within=family)
def fault(
    call: Call,
    default: Which,
    whose: Annotated[
        Literal["manager", "custodian", "third_party"], Argument(help="Who was at fault.")
    ],
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """Say whose fault it was. The manager pays the charges unless it was the custodian's."""
    _record(call, at, reason, lambda handling: handling.assign_fault(default, whose))


@command(within=family)
def bad_record(
    call: Call, default: Which, at: HappenedAt = None, reason: ReasonOption = None
) -> None:
    """Enter the default on the manager's bad record."""
    _record(call, at, reason, lambda handling: handling.enter_on_record(default))


@command(within=family)
def csdc_shortfall(
    call: Call,
    market: Annotated[Literal["SH", "SZ", "BJ"], Argument(help="Where it is short.")],
    amount: Annotated[str, Option(metavar="YUAN", help="What is unpaid; 0 once it is paid.")],
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """The custodian is itself short at CSDC, or no longer is."""
    short = parse_amount(amount)
    _record(call, at, reason, lambda handling: handling.record_csdc_shortfall(market, short))


@command(within=family)
def exempt(
    call: Call, fund: Fund, securities: Lines, at: HappenedAt = None, reason: ReasonOption = None
) -> None:
    """Keep securities bought today out of the sellable lock, against cash."""
    named = parse_quantities(securities)
    _record(call, at, reason, lambda handling: handling.exempt(fund, named))


@command(within=family)
def repay(
    call: Call,
    fund: Fund,
    amount: Amount,
    reference: Reference = None,
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """The fund has paid the manager's top-ups back."""
    paid = parse_amount(amount)
    _record(call, at, reason, lambda handling: handling.repay_top_up(fund, paid, reference))


@command(within=family)
def compensate(
    call: Call,
    fund: Fund,
    amount: Amount,
    reference: Reference = None,
    at: HappenedAt = None,
    reason: ReasonOption = None,
) -> None:
    """The custodian has paid a fund for securities that CSDC sold over another's default."""
    paid = parse_amount(amount)
    _record(call, at, reason, lambda handling: handling.pay_claim(fund, paid, reference))


def _record(
    call: Call, at: str | None, reason: str | None, step: Callable[["Handling"], int]
) -> None:
    from desk.decisions.defaults import Handling, outcome

    moment = maybe_moment(at)
    with call.desk() as desk:
        position = step(Handling(desk, moment, reason))
        call.recorded(position)
        for line in outcome(desk, position):
            call.say(line)
