"""Charts as the marks of an SVG. The arithmetic is Decimal, and labels are the exact figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Final, NamedTuple

from desk.output.cells import shown

WIDTH: Final = 600
_TOP, _BOTTOM, _MARGIN = 24, 160, 40


class Bar(NamedTuple):
    label: str
    figure: str | None
    """None where it is unknown, which gets words and no bar."""
    middle: int
    top: int
    height: int
    is_negative: bool


@dataclass(frozen=True)
class Bars:
    bars: Sequence[Bar]
    zero: int


def bars(values: Sequence[tuple[str, Decimal | None]]) -> Bars:
    """From zero, always: a bar's length is its amount."""
    scale = _Scale.over([Decimal(0), *(value for _, value in values if value is not None)])
    zero, step = scale.y(Decimal(0)), WIDTH // max(len(values), 1)
    drawn = []
    for number, (label, value) in enumerate(values):
        end = zero if value is None else scale.y(value)
        figure = None if value is None else shown(value)
        middle, is_negative = step * number + step // 2, value is not None and value < 0
        drawn.append(Bar(label, figure, middle, min(zero, end), abs(zero - end), is_negative))
    return Bars(drawn, zero)


class Point(NamedTuple):
    label: str
    x: int
    figure: str | None
    y: int | None
    other_figure: str | None
    other_y: int | None


@dataclass(frozen=True)
class Line:
    points: Sequence[Point]
    path: str


def line(values: Sequence[tuple[str, Decimal | None, Decimal | None]]) -> Line:
    """Our figures as a line, which an unknown one breaks, with the other party's as rings."""
    scale = _Scale.over([each for _, *both in values for each in both if each is not None])
    step = (WIDTH - 2 * _MARGIN) // max(len(values) - 1, 1)

    def mark(value: Decimal | None) -> tuple[str | None, int | None]:
        return (None, None) if value is None else (shown(value), scale.y(value))

    points = [
        Point(label, _MARGIN + step * number, *mark(ours), *mark(theirs))
        for number, (label, ours, theirs) in enumerate(values)
    ]
    moves = [
        f"{'L' if number and points[number - 1].y is not None else 'M'}{point.x} {point.y}"
        for number, point in enumerate(points)
        if point.y is not None
    ]
    return Line(points, " ".join(moves))


class Gauge(NamedTuple):
    """Each is a place from 0 to 100 along its track."""

    value: int | None
    bounds: Sequence[int]


def gauge(value: Decimal | None, least: Decimal | None, most: Decimal | None) -> Gauge:
    bounds = [bound for bound in (least, most) if bound is not None]
    end = max([*(bound * Decimal("1.25") for bound in bounds), value or Decimal(0)]) or Decimal(1)

    def place(figure: Decimal) -> int:
        return max(0, int(100 * figure / end))

    return Gauge(None if value is None else place(value), [place(bound) for bound in bounds])


@dataclass(frozen=True)
class _Scale:
    low: Decimal
    high: Decimal

    @classmethod
    def over(cls, values: Sequence[Decimal]) -> "_Scale":
        return cls(min(values, default=Decimal(0)), max(values, default=Decimal(0)))

    def y(self, value: Decimal) -> int:
        if self.low == self.high:
            return (_TOP + _BOTTOM) // 2
        return _BOTTOM - int((_BOTTOM - _TOP) * (value - self.low) / (self.high - self.low))
