"""Signing in and out, and knowing a person again by a session or a token."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from desk.people import passwords
from desk.people.directory import plain_name, shut_out
from desk.people.roles import Person
from desk.people.vault import Vault
from settlement.domain.errors import Refused

IDLE_SECONDS: Final = 2 * 3600
LONGEST_SECONDS: Final = 12 * 3600
WINDOW_SECONDS: Final = 15 * 60
# Failures in the window. The first is low, and cannot lock a person out from another address.
MOST_OF_BOTH, MOST_OF_NAME, MOST_OF_ADDRESS = 5, 25, 50
_WRONG: Final = "The name or the password is wrong."


class NotSignedIn(Refused):
    """Nobody is known by that password, session or token."""


class TooManyAttempts(Refused):
    def __init__(self) -> None:
        super().__init__(f"Too many failed attempts. Try again in {WINDOW_SECONDS // 60} minutes.")


@dataclass(frozen=True)
class Session:
    person: Person
    must_change_password: bool


@dataclass(frozen=True)
class Door:
    vault: Vault
    clock: Callable[[], float] = time.time

    def sign_in(self, name: str, password: str, address: str) -> str:
        """Returns a new session's secret."""
        name = plain_name(name)[:100].replace("\0", "")
        proved = self._prove(name, password, address)
        secret, now = secrets.token_urlsafe(32), self._now
        self.vault.run("DELETE FROM sessions WHERE began < ?", now - LONGEST_SECONDS)
        # Hashing is slow, and the password may have been changed meanwhile.
        if not self.vault.run(
            "INSERT INTO sessions SELECT ?, name, ?, ? FROM people"
            " WHERE name = ? AND password = ? RETURNING name",
            *(passwords.digest(secret), now, now, name, proved),
        ):
            raise NotSignedIn(_WRONG)
        return secret

    def sign_out(self, secret: str) -> None:
        self.vault.run("DELETE FROM sessions WHERE digest = ?", passwords.digest(secret))

    def change_password(self, name: str, old: str, new: str, address: str) -> str:
        """Whoever knew the old one may have made a token. Returns a new session's secret."""
        self._prove(name, old, address)
        if new == old:
            raise Refused("The new password is the same as the old one.")
        change = "UPDATE people SET password = ?, one_time = 0 WHERE name = ?"
        self.vault.run(change, passwords.hashed(new, name), name)
        shut_out(self.vault, name)
        return self.sign_in(name, new, address)

    def session(self, secret: str) -> Session | None:
        digest, now = passwords.digest(secret), self._now
        for name, role, manager, one_time, used in self.vault.run(
            "SELECT name, role, manager, one_time, used FROM sessions JOIN people USING (name)"
            " WHERE digest = ? AND disabled = 0 AND began > ? AND used > ?",
            *(digest, now - LONGEST_SECONDS, now - IDLE_SECONDS),
        ):
            if now - used > 300:  # so that reading a page is seldom a write
                self.vault.run("UPDATE sessions SET used = ? WHERE digest = ?", now, digest)
            return Session(Person(name, role, manager), bool(one_time))
        return None

    def bearer(self, token: str) -> Person:
        for row in self.vault.run(
            "SELECT name, role, manager FROM tokens JOIN people USING (name)"
            " WHERE digest = ? AND disabled = 0 AND expires > ?",
            *(passwords.digest(token), self._now),
        ):
            return Person(*row)
        raise NotSignedIn("Send `Authorization: Bearer TOKEN`, with a token that is in force.")

    def _prove(self, name: str, password: str, address: str) -> str:
        """Returns the stored hash. An attempt counts at once, so many together gain nothing."""
        self.vault.run("DELETE FROM attempts WHERE made < ?", self._now - WINDOW_SECONDS)
        self._check_attempts(name, address, made=0)
        self.vault.run("INSERT INTO attempts VALUES (?, ?, ?)", name, address, self._now)
        self._check_attempts(name, address, made=1)
        found = self.vault.run("SELECT password FROM people WHERE name = ? AND disabled = 0", name)
        if not passwords.matches(found[0][0] if found else None, password):
            raise NotSignedIn(_WRONG)
        self.vault.run("DELETE FROM attempts WHERE name = ? AND address = ?", name, address)
        return str(found[0][0])

    def _check_attempts(self, name: str, address: str, made: int) -> None:
        query = "SELECT name, address FROM attempts WHERE name = ? OR address = ?"
        earlier = self.vault.run(query, name, address)
        if (
            earlier.count((name, address)) - made >= MOST_OF_BOTH
            or sum(row[0] == name for row in earlier) - made >= MOST_OF_NAME
            or sum(row[1] == address for row in earlier) - made >= MOST_OF_ADDRESS
        ):
            raise TooManyAttempts

    @property
    def _now(self) -> int:
        return int(self.clock())
