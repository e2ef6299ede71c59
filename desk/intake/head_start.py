"""Loading the program leaves a core idle for half a second. This puts it to work on a file."""

from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Final

from desk.intake.files import Found
from settlement.domain.errors import BadFile
from settlement.store.originals import Original, prepare_original

_WORTH_IT: Final = range(8 << 20, 400 << 20)

Loaded = tuple[bytes, Future[Original] | None]


class HeadStart:
    """Reads and compresses the first large file. It must import nothing that is slow to load."""

    def __init__(self, found: Iterable[Found | BadFile] = ()) -> None:
        self._begun: dict[Found, Future[Loaded]] = {}
        large = (each for each in found if isinstance(each, Found) and each.size in _WORTH_IT)
        if file := next(large, None):
            worker = ThreadPoolExecutor(1, "head start")
            self._begun[file] = worker.submit(_load, file)
            worker.shutdown(wait=False)

    def read(self, file: Found) -> Loaded:
        """Any file's content, and its original if that has been begun."""
        begun = self._begun.pop(file, None)
        return begun.result() if begun else (file.read(), None)


def _load(file: Found) -> Loaded:
    content = file.read()
    return content, prepare_original(content)
