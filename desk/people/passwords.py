"""Passwords are hashed with Argon2id. Sessions and tokens are random, so SHA-256 serves them."""

import hashlib
import secrets
import threading
from functools import cache
from typing import Final

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from settlement.domain.errors import Refused

SHORTEST: Final = 12
LONGEST: Final = 200

HASHER = PasswordHasher()
_AT_ONCE: Final = threading.BoundedSemaphore(2)  # each hash takes 64 MB


def hashed(password: str, name: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise Refused(f"A password has from {SHORTEST} to {LONGEST} characters.")
    if len(set(password)) < 5 or password.casefold() == name:
        raise Refused("That password is too easy to guess. A few unrelated words make a good one.")
    with _AT_ONCE:
        return HASHER.hash(password)


def matches(stored: str | None, password: str) -> bool:
    """It takes as long for a name that nobody has."""
    try:
        with _AT_ONCE:
            return HASHER.verify(stored or _nobodys(), password) and stored is not None
    except VerificationError:
        return False


def one_time() -> str:
    letters = "abcdefghjkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(letters) for _ in range(4)) for _ in range(4))


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="backslashreplace")).hexdigest()


@cache
def _nobodys() -> str:
    return HASHER.hash(secrets.token_hex())
