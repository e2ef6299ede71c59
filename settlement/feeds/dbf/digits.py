"""Plain decimal text to whole numbers of its smallest unit, for many cells at once.

The cells lie in the columns of a byte matrix, so every step is arithmetic on long runs of single
bytes. That is several times faster than making strings of them and parsing those.
"""

from typing import TYPE_CHECKING, Final, NamedTuple

if TYPE_CHECKING:
    from settlement.feeds.dbf.arrays import Array

_MOST_DIGITS: Final = 18  # what 64 bits hold


class Numbers(NamedTuple):
    units: "Array"
    plain: "Array"
    """Where `units` holds. The other cells are blank, or need a closer look."""
    blank: "Array"


def numbers(cells: "Array", places: int) -> Numbers:
    """`cells[i, n]` is byte i of cell n."""
    import numpy as np

    ink = (cells != ord(" ")) & (cells != 0)
    begins = ink.copy()
    begins[1:] &= ~ink[:-1]
    values = cells - np.uint8(ord("0"))
    digit, point, minus = values < 10, cells == ord("."), cells == ord("-")
    stray = ink & ~(digit | point | (minus & begins))
    words, points, digits = _count(begins), _count(point), _count(digit)
    for i in range(1, len(point)):
        point[i] |= point[i - 1]
    decimals = _count(digit & point)

    plain = (words == 1) & (points <= 1) & (digits > 0) & ~stray.any(axis=0)
    plain &= (digits <= _MOST_DIGITS) & (digits - decimals <= _MOST_DIGITS - places)
    units = _joined(values * digit, digit * np.uint8(9) + np.uint8(1))
    powers = 10 ** np.arange(_MOST_DIGITS + 1)
    missing = places - decimals.astype(np.int16)
    if missing.max() > 0:
        units *= powers.take(missing, mode="clip")
    if missing.min() < 0:
        units, lost = np.divmod(units, powers.take(-missing, mode="clip"))
        plain &= lost == 0
    units *= 1 - 2 * minus.any(axis=0).astype(np.int8)
    return Numbers(units, plain, words == 0)


def _count(marks: "Array") -> "Array":
    counts: Array = marks.view("u1").sum(axis=0, dtype="u1")  # a field is under 256 bytes wide
    return counts


def _joined(values: "Array", shifts: "Array") -> "Array":
    """Join neighbours pair by pair, widening only as the numbers grow: 99, 9999, 99999999.

    A digit shifts what is on its left by ten; any other byte has the value 0 and the shift 1.
    """
    widths = iter(("u1", "u2", "u4"))
    while len(values) > 1:
        dtype, odd = next(widths, "i8"), len(values) % 2
        left, right = slice(odd, None, 2), slice(odd + 1, None, 2)
        values, shifts = values.astype(dtype, copy=False), shifts.astype(dtype, copy=False)
        values[right] += values[left] * shifts[right]
        shifts[right] *= shifts[left]
        values, shifts = values[1 - odd :: 2], shifts[1 - odd :: 2]
    joined: Array = values[0].astype("i8")
    return joined
