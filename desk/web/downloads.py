"""Files for the reader. A browser saves each, and never shows or runs it."""

import re
import tempfile
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Final
from urllib.parse import quote

from starlette.background import BackgroundTask
from starlette.responses import FileResponse, Response

from desk.decisions import changes
from desk.output.cells import Language
from desk.output.sheets import as_xlsx
from desk.output.text import as_csv, as_json
from desk.web import work
from desk.web.view import LONGEST_RANGE, Rows, View
from settlement.domain.errors import Refused

BYTES: Final = "application/octet-stream"
XLSX: Final = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download(content: bytes, name: str, kind: str = BYTES) -> Response:
    return Response(content, media_type=kind, headers=_saved_as(name))


def export(found: Rows, form: str, name: str, language: Language) -> Response:
    match form:
        case "csv":  # Excel takes a file without the mark for GBK.
            return download(as_csv(found.rows).encode("utf-8-sig"), f"{name}.csv", "text/csv")
        case "json":
            return download(as_json(found.rows).encode(), f"{name}.json", "application/json")
        case "xlsx":
            return download(as_xlsx(found.rows, found.labels, language), f"{name}.xlsx", XLSX)
    raise Refused("The format is csv, xlsx or json.")


def original(view: View, position: int) -> Response:
    store = view.site.desk.store
    return download(store.original(position), store.delivery(position).path)


def attachment(view: View, break_id: str, name: str) -> Response:
    return download(view.afresh(work.attachment, view.position, break_id, name), name)


def held_file(view: View, change_id: str) -> Response:
    change = changes.named(view.site.desk.store.facts(), change_id)
    return download(changes.held_file(view.site.vault, change), change.proposed.decision.file or "")


def workbook(view: View, language: Language) -> Response:
    content = view.afresh(work.workbook, view.position, view.day, language)
    return download(content, f"evening-{view.day}.xlsx", XLSX)


def evidence(view: View, first: date, last: date) -> Response:
    if last - first > LONGEST_RANGE:
        raise Refused(f"A pack here is of at most {LONGEST_RANGE.days} days. Ask for it in parts.")
    folder = tempfile.TemporaryDirectory(prefix="settle-evidence-")
    pack = Path(folder.name) / "pack.zip"
    try:
        view.afresh(work.evidence, first, view.within_reach(last), pack)
    except BaseException:
        folder.cleanup()
        raise
    return FileResponse(
        pack,
        media_type="application/zip",
        headers=_saved_as(f"evidence-{first}-{last}.zip"),
        background=BackgroundTask(folder.cleanup),
    )


def _saved_as(path: str) -> dict[str, str]:
    """A sender chose the name, so none of it may end the header or steer where it is saved."""
    name = PurePosixPath(path.replace("\\", "/")).name.lstrip(".") or "file"
    in_ascii = re.sub(r"[^A-Za-z0-9._-]", "_", name)
    both = f"filename=\"{in_ascii}\"; filename*=UTF-8''{quote(name, safe='', errors='replace')}"
    return {"content-disposition": f"attachment; {both}"}
