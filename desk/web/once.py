"""Carrying a write out once, however often it is sent."""

import hashlib
import threading
import time
from collections.abc import Callable
from typing import Final, TypeVar
from weakref import WeakValueDictionary

from pydantic import BaseModel

from desk.people.roles import Person
from desk.people.vault import Vault
from settlement.domain.errors import Conflict

KEYS_KEPT_SECONDS: Final = 30 * 86_400

R = TypeVar("R", bound=BaseModel)

_IN_HAND: Final[WeakValueDictionary[str, threading.Lock]] = WeakValueDictionary()
_FINDING: Final = threading.Lock()


def once(
    vault: Vault,
    person: Person,
    key: str | None,
    request: str,
    kind: type[R],
    carry_out: Callable[[str | None], R],
) -> R:
    """The log obeys a command's id once. This adds the same reply, and refuses a reused key."""
    if key is None:
        return carry_out(None)
    command = _digest(f"{person.name} {key}")
    with _FINDING:
        turn = _IN_HAND.setdefault(command, threading.Lock())
    # A second click or a retry can come while the first is still at work.
    with turn:
        return _answered(vault, command, _digest(request), kind, carry_out)


def _answered(
    vault: Vault, command: str, asked: str, kind: type[R], carry_out: Callable[[str | None], R]
) -> R:
    now = int(time.time())
    vault.run("DELETE FROM replies WHERE made < ?", now - KEYS_KEPT_SECONDS)
    reserve = "INSERT INTO replies VALUES (?, ?, NULL, ?) ON CONFLICT DO NOTHING"
    vault.run(reserve, command, asked, now)
    for first, kept in vault.run("SELECT request, reply FROM replies WHERE command = ?", command):
        if first != asked:
            raise Conflict("This Idempotency-Key came with another request. Use a new key.")
        if kept is not None:
            return kind.model_validate_json(kept)
    try:
        reply = carry_out(_digest(command + asked)[:32])
    except Exception:
        vault.run("DELETE FROM replies WHERE command = ? AND reply IS NULL", command)
        raise
    kept = reply.model_dump_json(exclude={"secret"})
    vault.run("UPDATE replies SET reply = ? WHERE command = ?", kept, command)
    return reply


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
