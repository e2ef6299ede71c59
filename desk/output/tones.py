"""The colours of a verdict on a terminal."""

from collections.abc import Mapping
from typing import Final, Literal

Tone = Literal["green", "yellow", "red"]

OF_A_FINDING: Final[Mapping[str, Tone]] = {"fine": "green", "unknown": "yellow", "short": "red"}
