"""Files out of a multipart form, for the pages and the API alike."""

import datetime
import hashlib
from dataclasses import replace
from typing import Any

from starlette.datastructures import FormData, UploadFile

from desk.decisions.breaks import LARGEST_EVIDENCE
from desk.desk import Desk
from desk.ingest import Mode, Request
from desk.people.roles import Person
from desk.web.actions import breaks
from desk.web.actions.action import Given, Reply, Text
from desk.web.lanes import result
from desk.web.once import once
from desk.web.site import Site
from desk.web.uploads import Spool, plain_path, spool
from settlement.domain.errors import Refused
from settlement.domain.events import Actor


class AboutFiles(Given):
    """`fund` and `date` are for files that do not say whose they are, or which day's."""

    fund: Text | None = None
    date: datetime.date | None = None
    mode: Mode = "new"
    reason: Text | None = None

    @property
    def request(self) -> Request:
        return Request(self.fund, self.date, self.mode, self.reason)


def spooled(form: FormData) -> Spool:
    return spool([(file.filename or "", file.file) for file in _files(form)])


def attach(
    site: Site, person: Person, given: breaks.Chosen, form: FormData, key: str | None
) -> Reply:
    if len(files := _files(form)) != 1:
        raise Refused("Choose one file to attach.")
    name = plain_path(files[0].filename or "").rpartition("/")[2]
    content = files[0].file.read(LARGEST_EVIDENCE + 1)

    def carry_out(command_id: str | None) -> Reply:
        return result(site.deciding.submit(_attach, person.actor, given, name, content, command_id))

    request = f"{given.model_dump_json()} {name} {hashlib.sha256(content).hexdigest()}"
    reply = once(site.vault, person, key, request, Reply, carry_out)
    site.answers.catch_up(site.options.patience)
    return reply


def _attach(desk: Desk, actor: Actor, *given: Any) -> Reply:
    return breaks.attach(replace(desk, actor=actor), *given)


def _files(form: FormData) -> list[UploadFile]:
    """A browser sends a nameless file for a picker that was left empty."""
    return [
        file for file in form.getlist("files") if isinstance(file, UploadFile) and file.filename
    ]
