"""Giving and taking away access. The log records it first, and then the vault enforces it."""

import re
import secrets
import time
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Final

import polars as pl

from desk.desk import Desk
from desk.now import today
from desk.people import passwords
from desk.people.roles import Person, Role
from desk.people.vault import Vault
from settlement.domain.clock import MOMENT, in_shanghai
from settlement.domain.decisions.people import PasswordReset, PersonDisabled, RoleGiven, TokenIssued
from settlement.domain.errors import Conflict, NotFound, Refused
from settlement.domain.events import Decision
from settlement.domain.facts import Facts
from settlement.domain.frames import Columns

LABELS: Final = {
    "name": "用户",
    "role": "角色",
    "manager": "管理人",
    "state": "状态",
    "id": "编号",
    "label": "用途",
    "expires": "到期时间",
}
TOKEN_DAYS: Final = 90
LONGEST_TOKEN_DAYS: Final = 730
MOST_TOKENS: Final = 20
"""A person's, in force and also made in a day: each is a commit, and the log never shrinks."""
LONGEST_LABEL: Final = 100
_ID_LENGTH: Final = 12


def plain_name(name: str) -> str:
    """One spelling, so that nobody is two people."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def shut_out(vault: Vault, name: str) -> None:
    vault.run("DELETE FROM sessions WHERE name = ?", name)
    vault.run("DELETE FROM tokens WHERE name = ?", name)


@dataclass(frozen=True)
class Directory:
    desk: Desk
    vault: Vault

    def add(
        self, name: str, role: Role, manager: str | None = None, password: str | None = None
    ) -> str:
        """Returns the password. Where none is given it is random, and must be changed at once."""
        name = plain_name(name)
        if not re.fullmatch(r"\w[\w.@-]{0,63}", name):
            raise Refused(f"{name[:70]!r} is no name. Use up to 64 letters, digits and . _ @ -")
        if self.vault.run("SELECT 1 FROM people WHERE name = ?", name):
            raise Conflict(f"There is a user {name} already. A name is never given twice.")
        given = password or passwords.one_time()
        stored = passwords.hashed(given, name)
        self._record_role(name, role, manager)
        row = (name, role, manager, stored, int(not password))
        self.vault.run("INSERT INTO people VALUES (?, ?, ?, ?, ?, 0)", *row)
        return given

    def give_role(self, name: str, role: Role, manager: str | None = None) -> None:
        """It enables a person who was disabled."""
        name = self._other(name)
        self._record_role(name, role, manager)
        change = "UPDATE people SET role = ?, manager = ?, disabled = 0 WHERE name = ?"
        self.vault.run(change, role, manager, name)

    def disable(self, name: str) -> None:
        name = self._other(name)
        self._record(PersonDisabled(day=today(), name=name))
        self.vault.run("UPDATE people SET disabled = 1 WHERE name = ?", name)
        shut_out(self.vault, name)

    def reset_password(self, name: str, password: str | None = None) -> str:
        name = self._other(name)
        given = password or passwords.one_time()
        stored = passwords.hashed(given, name)
        self._record(PasswordReset(day=today(), name=name))
        change = "UPDATE people SET password = ?, one_time = ? WHERE name = ?"
        self.vault.run(change, stored, int(not password), name)
        self.vault.run("DELETE FROM attempts WHERE name = ?", name)
        shut_out(self.vault, name)
        return given

    def people(self) -> pl.DataFrame:
        rows = self.vault.run(
            "SELECT name, role, manager, CASE WHEN disabled = 1 THEN 'disabled'"
            " WHEN one_time = 1 THEN 'invited' ELSE 'active' END FROM people"
        )
        columns = dict.fromkeys(["name", "role", "manager", "state"], pl.String)
        return pl.DataFrame(rows, columns, orient="row").sort("name")

    def issue_token(self, name: str, label: str, days: int = TOKEN_DAYS) -> str:
        """It acts as that person, and cannot be shown again."""
        name = self._named(name).name
        if self.vault.run("SELECT 1 FROM people WHERE name = ? AND disabled = 1", name):
            raise Conflict(f"{name} is disabled. `settle user role` enables them again.")
        if not 1 <= days <= LONGEST_TOKEN_DAYS:
            raise Refused(f"A token lasts from 1 to {LONGEST_TOKEN_DAYS} days.")
        if len(label) > LONGEST_LABEL:
            raise Refused(f"A token's label has at most {LONGEST_LABEL} characters.")
        self.vault.run("DELETE FROM tokens WHERE expires <= ?", int(time.time()))
        self.desk.decide(lambda books: [self._one_more_token(books.facts, name, label)])
        token = f"settle_{secrets.token_urlsafe(32)}"
        row = (passwords.digest(token), name, label, int(time.time()) + days * 86_400)
        self.vault.run("INSERT INTO tokens VALUES (?, ?, ?, ?)", *row)
        return token

    def tokens(self, name: str | None = None) -> pl.DataFrame:
        rows = [
            (digest[:_ID_LENGTH], owner, label, in_shanghai(datetime.fromtimestamp(expires, UTC)))
            for digest, owner, label, expires in self.vault.run("SELECT * FROM tokens")
            if name is None or owner == plain_name(name)
        ]
        columns: Columns = {
            "id": pl.String,
            "name": pl.String,
            "label": pl.String,
            "expires": MOMENT,
        }
        return pl.DataFrame(rows, columns, orient="row").sort("name", "expires")

    def revoke_token(self, token_id: str, of: str | None = None) -> None:
        if token_id not in self.tokens(of)["id"]:
            raise NotFound(f"There is no token {token_id!r}. `settle token list` shows them.")
        self.vault.run(f"DELETE FROM tokens WHERE substr(digest, 1, {_ID_LENGTH}) = ?", token_id)

    def _one_more_token(self, facts: Facts, name: str, label: str) -> TokenIssued:
        if self.tokens(name).height >= MOST_TOKENS:
            raise Conflict(f"{name} has {MOST_TOKENS} tokens, which is the most. Revoke one first.")
        day = today()
        made = facts.decisions(TokenIssued, day, day)
        if sum(each.decision.name == name for each in made) >= MOST_TOKENS:
            raise Conflict(f"{name} has had {MOST_TOKENS} new tokens today. Try again tomorrow.")
        return TokenIssued(day=day, name=name, label=label)

    def _named(self, name: str) -> Person:
        query = "SELECT name, role, manager FROM people WHERE name = ?"
        for row in self.vault.run(query, plain_name(name)):
            return Person(*row)
        raise NotFound(f"There is no user {name!r}. `settle user list` shows them.")

    def _other(self, name: str) -> str:
        name = self._named(name).name
        if self.desk.actor.signed_in and self.desk.actor.name == name:
            raise Refused("Nobody changes their own access. Ask another administrator.")
        return name

    def _record_role(self, name: str, role: Role, manager: str | None) -> None:
        if (role == "manager") != (manager is not None):
            raise Refused("Give --manager with the role manager, and with no other.")
        if manager is not None:
            funds = self.desk.books().standing.on().funds.values()
            known = sorted({fund.identity.manager for fund in funds if fund.identity.manager})
            if manager not in known:
                those = ", ".join(known[:10]) or "none"
                raise NotFound(f"No fund's terms have the manager {manager!r}. They have {those}.")
        self._record(RoleGiven(day=today(), name=name, role=role, manager=manager))

    def _record(self, decision: Decision) -> None:
        self.desk.decide(lambda _: [decision])
