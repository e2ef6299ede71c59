"""What Stock Connect needs to know of Hong Kong's calendar."""

from datetime import date

from settlement.domain.terms.base import Block


class SharedHolidays(Block):
    """A year's mainland holidays on which Hong Kong is shut too."""

    KIND = "shared_holidays"

    year: int
    days: tuple[date, ...]

    @property
    def key(self) -> str:
        return str(self.year)
