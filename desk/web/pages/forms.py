"""Where forms are sent: each action, an upload, and an attachment."""

from concurrent.futures import wait
from functools import partial
from typing import Any, get_origin

import polars as pl
from pydantic import ValidationError
from starlette.responses import Response

from desk.ingest import LABELS
from desk.people.roles import May
from desk.web import receiving
from desk.web.actions.action import Action, Given, Reply, actions, perform
from desk.web.actions.breaks import Chosen
from desk.web.lanes import result
from desk.web.pages.page import draw, page
from desk.web.refusals import malformed, without_flags
from desk.web.visit import Visit


def _send(wanted: Action, visit: Visit) -> Response:
    given = _given(visit, wanted.given)
    # A page has many forms, and each can be sent again with other values.
    key = f"{visit.sent('once')} {wanted.path} {given.model_dump_json()}"
    once = key if visit.sent("once") else None
    return _back(visit, perform(visit.site, visit.person, wanted, given, once))


for _action in actions().values():
    page(f"/do/{_action.path}", _action.needs, "POST")(partial(_send, _action))


@page("/attachments", May.WORK, "POST")
def attach(visit: Visit) -> Response:
    given, key = _given(visit, Chosen), visit.sent("once") or None
    return _back(visit, receiving.attach(visit.site, visit.person, given, visit.form, key))


@page("/uploads", May.WORK, "POST")
def upload(visit: Visit) -> Response:
    about = _given(visit, receiving.AboutFiles).request
    started = visit.site.uploads.start(visit.person, receiving.spooled(visit.form), about)
    wait([started.stored], visit.site.options.patience)
    return visit.redirect(visit.url(f"/uploads/{started.id}"))


@page("/uploads/{id}", May.WORK)
def uploaded(visit: Visit) -> Response:
    found = visit.site.uploads.named(visit.part("id"))
    stored = result(found.stored) if found.stored.done() else None
    if stored is None:
        response = draw(visit, "upload", upload=found, stored=None)
        response.headers["refresh"] = "2"
        return response
    files = stored.files.with_columns(notes=pl.Series([*map(without_flags, stored.files["notes"])]))
    files = files.sort(pl.col("outcome") != "refused", maintain_order=True)
    counts = dict(files["outcome"].value_counts(sort=True).rows())
    return draw(visit, "upload", stored=stored, files=files, counts=counts, labels=LABELS)


def _given(visit: Visit, kind: type[Given]) -> Any:
    """An empty field is one that was not given. Fields for the form's other buttons are left."""
    values: dict[str, object] = {}
    for name, field in kind.model_fields.items():
        sent = [each for each in visit.form.getlist(name) if isinstance(each, str) and each.strip()]
        if sent:
            values[name] = sent if get_origin(field.annotation) is list else sent[-1]
    try:
        return kind.model_validate(values)
    except ValidationError as error:
        raise malformed(error.errors()) from None


def _back(visit: Visit, reply: Reply) -> Response:
    # A second click's reply has no password, and must not displace the one that is yet to be seen.
    if reply.secret or not getattr(visit.site.messages.get(visit.csrf), "secret", None):
        visit.site.messages[visit.csrf] = reply
    return visit.redirect(visit.sent("next"))
