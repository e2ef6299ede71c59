"""Amounts in words (大写), by the People's Bank's rules for filling in payment documents."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Final

_DIGITS: Final = "零壹贰叁肆伍陆柒捌玖"
_IN_A_GROUP: Final = ("", "拾", "佰", "仟")
_FRACTIONS: Final = {-1: "角", -2: "分"}
_OTHER_FORMS: Final = str.maketrans("貳參叄参陸萬億圓圆正幣", "贰叁叁叁陆万亿元元整币")
_TOO_LARGE: Final = 10**16


def in_words(amount: Decimal) -> str:
    """10050.00 is 壹万零伍拾元整."""
    if not _can_be_written(amount):
        raise ValueError(f"{amount} cannot be written in words")
    return "".join(word for word, needed in _words(amount) if needed)


def words_agree(words: str, amount: Decimal) -> bool:
    """The words are one of the ways in which the rules let this amount be written."""
    if not _can_be_written(amount):
        return False
    written = "".join(words.split()).translate(_OTHER_FORMS).removeprefix("人民币")
    ways = "".join(word if needed else f"{word}?" for word, needed in _words(amount))
    return re.fullmatch(re.sub("^壹拾", "壹?拾", ways), written) is not None


def _can_be_written(amount: Decimal) -> bool:
    return 0 <= amount < _TOO_LARGE and amount.scaleb(2) % 1 == 0


def _words(amount: Decimal) -> Iterator[tuple[str, bool]]:
    """Each word, and whether it has to be there."""
    fen = int(amount.scaleb(2))
    if not fen:
        yield "零元整", True
        return
    digits = str(fen)
    after_zero = False
    for place, digit in zip(range(len(digits) - 3, -3, -1), map(int, digits), strict=True):
        if digit and after_zero:
            # Where the zeros end at 亿, 万 or 元 and that word is written, it marks the place.
            marked = place % 4 == 3 and _closing_word(fen, place + 1)
            yield "零", not marked
        if digit:
            yield _DIGITS[digit] + _FRACTIONS.get(place, _IN_A_GROUP[place % 4]), True
        after_zero = not digit
        if closing := _closing_word(fen, place):
            yield closing, True
    if fen % 10 == 0:
        yield "整", fen % 100 == 0


def _closing_word(fen: int, place: int) -> str:
    """What follows the digit of this power of ten, if it ends a group of four."""
    if place in (4, 12) and fen // 10 ** (place + 2) % 10_000:
        return "万"
    return {0: "元", 8: "亿"}.get(place, "")
