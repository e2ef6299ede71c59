"""Signing in and out, a person's own account, and the administrator's list."""

import secrets

from starlette.responses import Response

from desk.people.directory import LABELS, Directory
from desk.people.door import NotSignedIn, TooManyAttempts
from desk.people.roles import ROLES, May
from desk.web.actions.action import Reply
from desk.web.pages.page import ANYBODY, STATIC, draw, page, static_file
from desk.web.refusals import problem_of
from desk.web.visit import SESSION_COOKIE, Visit
from settlement.domain.errors import NotFound, Refused


@page("/sign-in", ANYBODY)
def sign_in_form(visit: Visit) -> Response:
    return _sign_in_form(visit, visit.asked("next") or "/")


@page("/sign-in", ANYBODY, "POST")
def sign_in(visit: Visit) -> Response:
    try:
        secret = visit.site.door.sign_in(visit.sent("name"), visit.sent("password"), visit.address)
    except (NotSignedIn, TooManyAttempts) as refusal:
        return _sign_in_form(visit, visit.sent("next"), problem_of(refusal).status)
    visit.site.door.sign_out(visit.secret)
    response = visit.redirect(visit.sent("next"))
    visit.set_cookie(response, SESSION_COOKIE, secret)
    return response


def _sign_in_form(visit: Visit, then: str, status: int = 200) -> Response:
    """A cookie that opens no session yet gives this form its token."""
    secret = visit.request.cookies[SESSION_COOKIE] = visit.secret or secrets.token_urlsafe(32)
    visit.session = None
    response = draw(visit, "sign_in", status, then=then, status=status)
    visit.set_cookie(response, SESSION_COOKIE, secret)
    return response


@page("/sign-out", May.READ, "POST")
def sign_out(visit: Visit) -> Response:
    visit.site.door.sign_out(visit.secret)
    response = visit.redirect("/sign-in")
    response.delete_cookie(SESSION_COOKIE)
    return response


@page("/account", May.READ)
def account(visit: Visit) -> Response:
    tokens = Directory(visit.site.desk, visit.site.vault).tokens(visit.person.name)
    return draw(visit, "account", tokens=tokens)


@page("/account", May.READ, "POST")
def change_password(visit: Visit) -> Response:
    if visit.sent("new") != visit.sent("again"):
        raise Refused("The two new passwords differ.")
    given = (visit.person.name, visit.sent("old"), visit.sent("new"), visit.address)
    try:
        secret = visit.site.door.change_password(*given)
    except NotSignedIn:
        raise Refused("The present password is wrong.") from None
    visit.request.cookies[SESSION_COOKIE] = secret
    visit.site.messages[visit.csrf] = Reply(
        message="Your password is changed. Your other sessions and your tokens have ended.",
        message_zh="密码已修改，其他会话和全部令牌已失效。",
    )
    response = visit.redirect("/")
    visit.set_cookie(response, SESSION_COOKIE, secret)
    return response


@page("/users", May.ADMINISTER)
def people(visit: Visit) -> Response:
    rows = Directory(visit.site.desk, visit.site.vault).people()
    managers = sorted(visit.view.present.of_manager)
    return draw(visit, "people", people=rows, labels=LABELS, roles=list(ROLES), managers=managers)


@page("/static/{name}", ANYBODY)
def static(visit: Visit) -> Response:
    if (name := visit.part("name")) not in STATIC:
        raise NotFound("There is no such file.")
    # Pages ask for it with a digest of its content.
    kept = {"cache-control": "public, max-age=31536000, immutable"}
    return Response(static_file(name), media_type=STATIC[name], headers=kept)
