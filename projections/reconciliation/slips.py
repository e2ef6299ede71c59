"""The slips of the hand that two figures alone give away."""

import re
from decimal import Decimal
from typing import Final

_BOND: Final = re.compile(r"(?:0[0-2]|1\d|2[0-7])\d{4}\.SH|1(?:[0-49]\d|3\d)\d{3}\.SZ|.*\.IB")


def is_bond_code(security: str) -> bool:
    return _BOND.fullmatch(security) is not None


def out_by_units(right: Decimal, wrong: Decimal) -> bool:
    """手 are ten 张, and yuan of face value a hundredth of one."""
    return bool(right) and any(wrong == right * n or right == wrong * n for n in (10, 100))


def transposed(right: Decimal, wrong: Decimal) -> bool:
    """Two digits have changed places."""
    if (right - wrong) * 100 % 9 or (right < 0) != (wrong < 0):
        return False
    one, other = (str(abs(int(figure * 100))) for figure in (right, wrong))
    differing = [(a, b) for a, b in zip(one, other, strict=False) if a != b]
    return len(one) == len(other) and len(differing) == 2 and differing[0] == differing[1][::-1]
