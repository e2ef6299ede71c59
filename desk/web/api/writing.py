"""The API's writes. Sent again with the same Idempotency-Key, each is answered and not redone."""

from collections.abc import AsyncIterator
from typing import Annotated, Any, Final

from fastapi import APIRouter, Depends, Header, Query, Request
from pydantic import BaseModel
from starlette.datastructures import FormData

from desk.people.roles import May
from desk.web import receiving
from desk.web.actions.action import Action, Reply, actions, perform
from desk.web.actions.breaks import Chosen
from desk.web.api.caller import Caller, Row, as_rows, caller
from desk.web.lanes import result
from desk.web.once import once
from desk.web.uploads import MOST_FILES

router = APIRouter(tags=["write"])

Key = Annotated[str | None, Header(alias="Idempotency-Key", min_length=1, max_length=200)]
Worker = Annotated[Caller, Depends(caller(May.WORK))]

_FILES: Final = {"type": "array", "items": {"type": "string", "format": "binary"}}
_MULTIPART: Final = {
    "requestBody": {
        "required": True,
        "content": {"multipart/form-data": {"schema": {"properties": {"files": _FILES}}}},
    }
}


class Ingested(BaseModel):
    """Each file is stored whole or not at all. A `refused` one does not stop the others."""

    refused: int
    files: list[Row]
    warnings: list[str]


async def _form(request: Request, _: Worker) -> AsyncIterator[FormData]:
    """Read only once the caller is known, so that a stranger cannot fill the disk."""
    async with request.form(max_files=MOST_FILES) as form:
        yield form


Form = Annotated[FormData, Depends(_form)]


@router.post("/uploads", openapi_extra=_MULTIPART)
def upload(
    calling: Worker, form: Form, about: Annotated[receiving.AboutFiles, Query()], key: Key = None
) -> Ingested:
    """Store files and zips. It answers when all are stored."""
    site, request, files = calling.site, about.request, receiving.spooled(form)

    def carry_out(_: str | None) -> Ingested:
        stored = result(site.uploads.start(calling.person, files, request).stored)
        refused = stored.files.filter(outcome="refused").height
        return Ingested(refused=refused, files=as_rows(stored.files), warnings=[*stored.warnings])

    try:
        return once(
            site.vault, calling.person, key, f"{request} {files.digest}", Ingested, carry_out
        )
    finally:
        files.discard()


@router.post("/attachments", openapi_extra=_MULTIPART)
def attach(
    calling: Worker, form: Form, given: Annotated[Chosen, Query()], key: Key = None
) -> Reply:
    """Attach one file to breaks, as evidence."""
    return receiving.attach(calling.site, calling.person, given, form, key)


def _add(wanted: Action) -> None:
    who = caller(wanted.needs)

    def endpoint(calling: Annotated[Caller, Depends(who)], given: Any, key: Key = None) -> Reply:
        return perform(calling.site, calling.person, wanted, given, key)

    endpoint.__annotations__["given"] = wanted.given
    name = wanted.path.replace("/", "_")
    router.post(f"/{wanted.path}", name=name, description=wanted.do.__doc__)(endpoint)


for _action in actions().values():
    if _action.in_api:
        _add(_action)
