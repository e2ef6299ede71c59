"""The steps of a default."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from desk.decisions import defaults
from desk.desk import Desk
from desk.parsing import parse_amount, parse_quantities
from desk.people.roles import May
from desk.web.actions.action import AtAMoment, Reply, Text, action, recorded
from settlement.domain.default import Fault

Amount = Annotated[Text, Field(examples=["1250000.00"])]
Securities = Annotated[list[Text], Field(examples=[["600000.SH=1000"]])]


class OfADefault(AtAMoment):
    default: Annotated[Text, Field(examples=["000102/2026-03-06"])]


class Declaring(OfADefault):
    securities: Securities
    by: Literal["manager", "custodian"] = "manager"


class Transferring(OfADefault):
    costs: Amount = "0"


class Disposing(Transferring):
    proceeds: Amount
    securities: Securities = []


class Recovering(OfADefault):
    amount: Amount
    account: Text


class Blaming(OfADefault):
    fault: Fault


class ShortAtCsdc(AtAMoment):
    market: Literal["SH", "SZ", "BJ"]
    amount: Amount


class Exempting(AtAMoment):
    fund: Text
    securities: Securities


class Repaying(AtAMoment):
    fund: Text
    amount: Amount
    reference: Text | None = None


@action("defaults/confirm", May.WORK)
def confirm(desk: Desk, given: OfADefault, command_id: str | None) -> Reply:
    """Bear out that the money did not come."""
    return recorded(_handling(desk, given, command_id).confirm(given.default))


@action("defaults/declare", May.WORK)
def declare(desk: Desk, given: Declaring, command_id: str | None) -> Reply:
    """Name the collateral."""
    named, own = _quantities(given.securities), given.by == "custodian"
    return recorded(
        _handling(desk, given, command_id).declare(given.default, named, by_custodian=own)
    )


@action("defaults/transfer", May.WORK)
def transfer(desk: Desk, given: Transferring, command_id: str | None) -> Reply:
    """CSDC has moved the collateral to the disposal account."""
    return recorded(_handling(desk, given, command_id).transfer(given.default, _yuan(given.costs)))


@action("defaults/return", May.WORK)
def give_back(desk: Desk, given: OfADefault, command_id: str | None) -> Reply:
    """The collateral is back in the fund's account."""
    return recorded(_handling(desk, given, command_id).give_back(given.default))


@action("defaults/dispose", May.WORK)
def dispose(desk: Desk, given: Disposing, command_id: str | None) -> Reply:
    """The collateral was sold: all of it, if no security is named."""
    sold = _quantities(given.securities), _yuan(given.proceeds), _yuan(given.costs)
    return recorded(_handling(desk, given, command_id).dispose(given.default, *sold))


@action("defaults/recover", May.WORK)
def recover(desk: Desk, given: Recovering, command_id: str | None) -> Reply:
    """Money was taken from another account of the manager's."""
    taken = _yuan(given.amount), given.account
    return recorded(_handling(desk, given, command_id).recover(given.default, *taken))


@action("defaults/fault", May.WORK)
def fault(desk: Desk, given: Blaming, command_id: str | None) -> Reply:
    """Say whose fault it was."""
    return recorded(_handling(desk, given, command_id).assign_fault(given.default, given.fault))


@action("defaults/bad-record", May.WORK)
def bad_record(desk: Desk, given: OfADefault, command_id: str | None) -> Reply:
    """Enter the default on the manager's bad record."""
    return recorded(_handling(desk, given, command_id).enter_on_record(given.default))


@action("defaults/csdc-shortfall", May.WORK)
def csdc_shortfall(desk: Desk, given: ShortAtCsdc, command_id: str | None) -> Reply:
    """The custodian is itself short at CSDC; 0 once it has paid."""
    short = given.market, _yuan(given.amount)
    return recorded(_handling(desk, given, command_id).record_csdc_shortfall(*short))


@action("defaults/exempt", May.WORK)
def exempt(desk: Desk, given: Exempting, command_id: str | None) -> Reply:
    """Keep securities bought today out of the sellable lock, against cash."""
    named = _quantities(given.securities)
    return recorded(_handling(desk, given, command_id).exempt(given.fund, named))


@action("defaults/repay", May.WORK)
def repay(desk: Desk, given: Repaying, command_id: str | None) -> Reply:
    """The fund has paid the manager's top-ups back."""
    paid = _yuan(given.amount), given.reference
    return recorded(_handling(desk, given, command_id).repay_top_up(given.fund, *paid))


@action("defaults/compensate", May.WORK)
def compensate(desk: Desk, given: Repaying, command_id: str | None) -> Reply:
    """The custodian has paid a fund for securities that CSDC sold over another's default."""
    paid = _yuan(given.amount), given.reference
    return recorded(_handling(desk, given, command_id).pay_claim(given.fund, *paid))


def _handling(desk: Desk, given: AtAMoment, command_id: str | None) -> defaults.Handling:
    return defaults.Handling(desk, given.moment, given.reason, command_id)


def _yuan(text: str) -> Decimal:
    return parse_amount(text, "The amount")


def _quantities(texts: list[str]) -> dict[str, Decimal]:
    return parse_quantities([line for text in texts for line in text.split()])
