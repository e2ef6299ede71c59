from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from settlement.domain.amount_in_words import in_words, words_agree

# The first six are the People's Bank's own examples.
WRITTEN = [
    ("1409.50", "壹仟肆佰零玖元伍角", "人民币壹仟肆佰零玖元伍角整"),
    ("6007.14", "陆仟零柒元壹角肆分", "陸仟零柒圓壹角肆分"),
    ("1680.32", "壹仟陆佰捌拾元叁角贰分", "壹仟陆佰捌拾元零叁角贰分"),
    ("107000.53", "壹拾万柒仟元伍角叁分", "壹拾万零柒仟元伍角叁分"),
    ("16409.02", "壹万陆仟肆佰零玖元零贰分", "人民币 壹万陆仟肆佰零玖元零贰分"),
    ("325.04", "叁佰贰拾伍元零肆分", "叁佰貳拾伍圆零肆分"),
    ("10050", "壹万零伍拾元整", "壹萬零伍拾元正"),
    ("100000", "壹拾万元整", "拾万元整"),
    ("100001000", "壹亿零壹仟元整", "壹億零壹仟元整"),
    ("1010000000", "壹拾亿壹仟万元整", "壹拾亿零壹仟万元整"),
    ("1000000000000", "壹万亿元整", "壹万亿元正"),
    ("0.05", "伍分", "人民币伍分"),
]


@pytest.mark.parametrize(("amount", "usual", "variant"), WRITTEN)
def test_the_usual_form_is_written_and_a_variant_is_accepted(amount, usual, variant):
    assert in_words(Decimal(amount)) == usual
    assert words_agree(usual, Decimal(amount))
    assert words_agree(variant, Decimal(amount))


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        ("10050", "壹万零伍佰元整"),
        ("10050", "壹万伍拾元整"),
        ("10050", "壹万零伍拾元"),
        ("10050", "一万零五十元整"),
        ("325.04", "叁佰贰拾伍元肆分"),
        ("325.04", "叁佰贰拾伍元零肆分整"),
        ("-5", "伍元整"),
        ("5.001", "伍元整"),
        ("5", ""),
    ],
)
def test_other_amounts_and_forms_that_invite_alteration_differ(amount, words):
    assert not words_agree(words, Decimal(amount))


def read_back(words):
    """An independent reading, from left to right."""
    total = group = digit = Decimal(0)
    small = {"拾": 10, "佰": 100, "仟": 1000, "角": Decimal("0.1"), "分": Decimal("0.01")}
    for word in words.removesuffix("整"):
        if word in small:
            group, digit = group + digit * small[word], 0
        elif word == "亿":
            total, group, digit = (total + group + digit) * 10**8, 0, 0
        elif word in "万元":
            total, group, digit = total + (group + digit) * (10**4 if word == "万" else 1), 0, 0
        else:
            digit = "零壹贰叁肆伍陆柒捌玖".index(word)
    return total + group


@given(st.text("0001259", min_size=1, max_size=18))
def test_words_read_back_as_their_amount_and_no_other(digits):
    amount = Decimal(digits).scaleb(-2)
    assert read_back(in_words(amount)) == amount
    assert not words_agree(in_words(amount), amount * 10 + Decimal("0.01"))
