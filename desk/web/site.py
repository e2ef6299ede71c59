"""All that one running server shares between its requests."""

from contextlib import ExitStack
from dataclasses import dataclass

from desk.desk import Desk
from desk.people.door import Door
from desk.people.vault import Vault
from desk.web.answers import Answers
from desk.web.lanes import Lane
from desk.web.uploads import Uploads


@dataclass(frozen=True)
class Options:
    largest_upload: int = 2048 * 2**20
    apart: bool = True
    """Whether heavy work has processes of its own, or only threads."""
    patience: float = 10
    """Seconds for which a person who has just written waits to see the result."""


class Site:
    def __init__(self, desk: Desk, options: Options) -> None:
        self.desk, self.options = desk, options
        self._closing = ExitStack()
        self.vault = self._closing.enter_context(Vault(desk))
        self.door = Door(self.vault)
        self.answers = Answers(desk, apart=options.apart)
        self.deciding = Lane(desk, apart=options.apart)
        self.storing = Lane(desk, apart=options.apart)
        """Files and closes, which are long. A decision can take its turn between two files."""
        self.uploads = Uploads(self.storing, self.answers, options.patience)
        self.messages: dict[str, object] = {}
        """For each session, what its last action said, until its next page shows it."""
        for each in (self.answers, self.deciding, self.storing, self.uploads):
            self._closing.callback(each.close)

    def close(self) -> None:
        self._closing.close()
