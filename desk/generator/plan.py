"""What to generate."""

from dataclasses import dataclass
from datetime import date
from typing import Final
from zlib import crc32

import numpy as np

Dice = np.random.Generator

EXCHANGE: Final = frozenset({"trades", "gross", "entitlements", "reserve"})
"""The business of Shanghai and Shenzhen that every fund has."""


@dataclass(frozen=True)
class Plan:
    funds: int = 5
    """They take the five presets in turn."""
    days: int = 5
    """Trading days."""
    rows: int = 200
    """Guaranteed trades a day. Other business adds a few clearing rows to these."""
    seed: int = 0
    first: date = date(2026, 3, 2)
    business: frozenset[str] = EXCHANGE

    def dice(self, *purpose: object) -> Dice:
        """Each purpose has its own, so that planting a fault leaves the market as it was."""
        return np.random.default_rng([self.seed, crc32(" ".join(map(str, purpose)).encode())])
