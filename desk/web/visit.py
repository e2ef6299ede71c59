"""One request for a page: who asks, in which language, and the addresses that lead on from it."""

import hmac
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Final
from urllib.parse import quote, urlencode

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from desk.output.cells import Language
from desk.people import passwords
from desk.people.door import NotSignedIn, Session
from desk.people.roles import Forbidden, May, Person
from desk.web.reads import maybe_date
from desk.web.site import Site
from desk.web.view import View
from settlement.domain.errors import Refused

SESSION_COOKIE: Final = "settle_session"
LANGUAGE_COOKIE: Final = "settle_language"


@dataclass
class Visit:
    request: Request
    site: Site
    session: Session | None = None
    form: FormData = field(default_factory=FormData)

    @property
    def person(self) -> Person:
        if self.session is None:
            raise NotSignedIn("Sign in first.")
        return self.session.person

    @cached_property
    def view(self) -> View:
        day = maybe_date(self.asked("date"), "date")
        return View(self.site, self.person, self.site.answers.shown, day, self.asked("as_of"))

    def to_trading_day(self) -> View:
        """For a page about an evening: on a day when the exchanges are shut, the one before."""
        self.view = self.view.on_trading_day()
        return self.view

    @cached_property
    def language(self) -> Language:
        chosen = self.asked("lang") or self.request.cookies.get(LANGUAGE_COOKIE)
        wanted = chosen or self.request.headers.get("accept-language", "")
        return "zh" if wanted.lower().startswith("zh") else "en"

    @property
    def secret(self) -> str:
        return self.request.cookies.get(SESSION_COOKIE, "")

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else ""

    @cached_property
    def csrf(self) -> str:
        return passwords.digest(f"form {self.secret}")

    def check_csrf(self) -> None:
        if not (
            self.secret and hmac.compare_digest(self.sent("csrf").encode(), self.csrf.encode())
        ):
            raise Forbidden("This form is out of date. Go back, reload the page and send it again.")

    def say(self, english: str, chinese: str) -> str:
        return chinese if self.language == "zh" else english

    def can(self, what: str) -> bool:
        """Whether to offer a form. Nothing is changed from a view of the past."""
        return self.person.may(what) and not (self.asked("as_of") and what != May.AUDIT)

    def asked(self, name: str) -> str | None:
        return self.request.query_params.get(name, "").strip() or None

    def sent(self, name: str) -> str:
        value = self.form.get(name)
        return value if isinstance(value, str) else ""

    def part(self, name: str) -> str:
        return str(self.request.path_params[name])

    def url(self, path: str, **query: object) -> str:
        """Another page, on the same day and as of the same point."""
        return _address(path, {**self._viewpoint, **query})

    def here(self, **changes: object) -> str:
        return _address(self.request.scope["path"], {**self._query, **changes})

    def kept(self, *changing: str) -> Mapping[str, str]:
        """What a form that sets these must carry along."""
        return {name: value for name, value in self._query.items() if name not in changing}

    def redirect(self, target: str) -> Response:
        """Only ever to this site."""
        is_ours = target[:1] == "/" and target[1:2] not in ("/", "\\") and target.isprintable()
        return RedirectResponse(target if is_ours else "/", 303)

    def set_cookie(self, response: Response, name: str, value: str, age: int | None = None) -> None:
        secure = self.request.scope["scheme"] == "https"
        response.set_cookie(name, value, age, httponly=True, samesite="lax", secure=secure)

    @cached_property
    def _query(self) -> Mapping[str, str]:
        asked = self.request.query_params.items()
        return {name: value for name, value in asked if value and name not in ("lang", "page")}

    @cached_property
    def _viewpoint(self) -> Mapping[str, str | None]:
        return {name: self.asked(name) for name in ("date", "as_of")}


def whole_number(text: str, what: str) -> int:
    if not (text.isascii() and text.isdecimal() and len(text) < 16 and int(text)):
        raise Refused(f"{what} {text[:30]!r} is not a whole number above zero.")
    return int(text)


def _address(path: str, query: Mapping[str, object]) -> str:
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return quote(path) + (f"?{given}" if given else "")
