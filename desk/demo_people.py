"""A user of each role, for looking at the demo in a browser."""

from desk.demo import MAKER
from desk.desk import Desk
from desk.people import passwords
from desk.people.directory import Directory
from desk.people.roles import ROLES
from desk.people.vault import Vault


def invite(store: str) -> tuple[list[str], str]:
    """Each is named for its role. Returns the names, and the random password that they share."""
    password = passwords.one_time()
    with Desk.open(store, MAKER) as desk, Vault(desk) as vault:
        first_fund = next(iter(desk.books().standing.on().funds.values()))
        for role in ROLES:
            manager = first_fund.identity.manager if role == "manager" else None
            Directory(desk, vault).add(role, role, manager, password)
    return list(ROLES), password
