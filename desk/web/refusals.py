"""A refusal as HTTP says it: a status, a lasting code for scripts, and a sentence for people."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Final, NamedTuple

from desk.people.door import NotSignedIn, TooManyAttempts
from desk.people.roles import Forbidden
from settlement.domain.errors import Conflict, NotFound, Refused
from settlement.store.errors import Unavailable

_KINDS: Final = (
    (NotSignedIn, 401, "not_signed_in"),
    (Forbidden, 403, "forbidden"),
    (NotFound, 404, "not_found"),
    (Conflict, 409, "conflict"),
    (TooManyAttempts, 429, "too_many_attempts"),
    (Unavailable, 503, "unavailable"),
    (Refused, 422, "refused"),
)
_OPTION: Final = r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)\b"


class Problem(NamedTuple):
    status: int
    code: str
    detail: str


def problem_of(refusal: Refused) -> Problem:
    _, status, code = next(each for each in _KINDS if isinstance(refusal, each[0]))
    return Problem(status, code, without_flags(str(refusal)))


def without_flags(sentence: str) -> str:
    """The use cases name the command line's options. Here those are fields.

    A whole command, in backticks, is left as it must be typed.
    """
    return "`".join(
        part if number % 2 else re.sub(_OPTION, _field, part)
        for number, part in enumerate(sentence.split("`"))
    )


def _field(option: re.Match[str]) -> str:
    return f"“{option[1].replace('-', '_')}”"


def malformed(errors: Iterable[Mapping[str, Any]]) -> Refused:
    """From pydantic's errors. It never quotes the value, which could be a password."""
    faults = [
        f"{'.'.join(str(part) for part in error['loc'] if part != 'body') or 'The body'}: "
        f"{error['msg']}."
        for error in errors
    ]
    return Refused(" ".join(faults[:5]))
