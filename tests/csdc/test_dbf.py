import mmap
import struct
from datetime import date
from decimal import Decimal

import dbfread
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlement.domain.errors import BadFile
from settlement.domain.money import AMOUNT, PRICE
from settlement.feeds.dbf import open_dbf, table
from settlement.feeds.registry import Incoming
from tests.feeding import damaged


def dbf(fields, records, end=b"\x1a", count=None):
    """Fields are (name, type, width); a record is its flag and cells, joined."""
    sizes = (len(records) if count is None else count, 33 + 32 * len(fields))
    head = struct.pack("<4BIHH20x", 3, 126, 3, 2, *sizes, 1 + sum(f[2] for f in fields))
    for name, kind, width in fields:
        head += struct.pack("<11sc4xB15x", name.encode(), kind.encode(), width)
    return head + b"\r" + b"".join(records) + end


def read(content, columns, **options):
    return open_dbf(Incoming("t.dbf", content)).read(columns, **options)


def column(cells, dtype, **options):
    content = dbf([("X", "C", 24)], [b" " + cell.ljust(24) for cell in cells])
    return read(content, {"X": dtype}, **options)["X"].to_list()


def figures(places, digits):
    units = st.integers(-(10**digits), 10**digits) | st.integers(-999, 999)
    return st.none() | units.map(lambda n: Decimal(n).scaleb(-places))


RECORDS = st.lists(
    st.tuples(
        st.booleans(),
        st.text("AB09 -国债清算㐀", max_size=5).map(str.strip),
        figures(2, 19),
        figures(9, 17),
        st.none() | st.dates(date(1990, 1, 1), date(2099, 1, 1)),
    ),
    max_size=12,
)


class Exactly(dbfread.FieldParser):
    def parseN(self, field, data):
        return Decimal(data.decode()) if data.strip() else None


@settings(max_examples=80)
@given(RECORDS, st.sampled_from([bytes.ljust, bytes.rjust]), st.sampled_from([5, 1000]))
def test_agrees_with_dbfread(tmp_path, monkeypatch, records, justify, slice_rows):
    monkeypatch.setattr(table, "SLICE_ROWS", slice_rows)
    content = dbf(
        [("T", "C", 20), ("A", "N", 23), ("P", "N", 21), ("D", "D", 8)],
        [
            (b"*" if deleted else b" ")
            + text.encode("gb18030").ljust(20)
            + justify(b"" if amount is None else f"{amount:f}".encode(), 23)
            + justify(b"" if price is None else f"{price:f}".encode(), 21)
            + (f"{day:%Y%m%d}" if day else "").encode().ljust(8)
            for deleted, text, amount, price, day in records
        ],
    )
    (tmp_path / "t.dbf").write_bytes(content)
    theirs = dbfread.DBF(tmp_path / "t.dbf", encoding="gb18030", parserclass=Exactly)
    ours = read(content, {"T": pl.String, "A": AMOUNT, "P": PRICE, "D": pl.Date})
    assert ours.drop("row").rows() == [(r["T"] or None, r["A"], r["P"], r["D"]) for r in theirs]
    assert ours["row"].to_list() == [n for n, record in enumerate(records, 1) if not record[0]]


@settings(max_examples=150)
@given(st.text("0019.- +", max_size=7))
def test_any_cell_is_the_number_that_decimal_sees_or_is_refused(cell):
    try:
        expected = Decimal(cell) if cell.strip() else None
        exact = expected is None or expected == round(expected, 2)
    except ArithmeticError:
        exact = False
    if exact:
        assert column([b"7", cell.encode()], AMOUNT) == [7, expected]
    else:
        with pytest.raises(BadFile, match="row 2, field X"):
            column([b"7", cell.encode()], AMOUNT)


@pytest.mark.parametrize("beside", [[], [b"1"]], ids=["alone", "among others"])
@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (b"1.E+3", "1000"),
        (b"300.000", "300"),
        (b"1234.\0\0", "1234"),
        (b"\0\0-.5", "-0.5"),
        (b"+007", "7"),
        (b"-0.00", "0"),
        (b"999999999999999999.99", "999999999999999999.99"),
    ],
)
def test_numbers_seen_in_the_wild(cell, value, beside):
    assert column([cell, *beside], AMOUNT)[0] == Decimal(value)


@pytest.mark.parametrize(
    ("cell", "dtype", "cause"),
    [
        ("*******", AMOUNT, "is not a number"),
        (".", AMOUNT, "is not a number"),
        ("-.---", AMOUNT, "is not a number"),
        ("1 000", AMOUNT, "is not a number"),
        ("NaN", AMOUNT, "is not a number"),
        ("１２", AMOUNT, "is not a number"),
        ("1.005", AMOUNT, "has more than 2 decimals"),
        ("1E+40", AMOUNT, "is too large"),
        ("20260230", pl.Date, "is not a date"),
        ("00010101", pl.Date, "is not a date"),
    ],
)
def test_a_bad_cell_is_named_and_quoted(cell, dtype, cause, monkeypatch):
    monkeypatch.setattr(table, "SLICE_ROWS", 2)
    with pytest.raises(BadFile) as refusal:
        column([b"0", b"0", b"0", cell.encode("gbk"), b"?"], dtype)
    assert str(refusal.value).startswith(f"t.dbf, row 4, field X: '{cell}' {cause}")


def test_a_placeholder_is_blank_only_when_the_caller_says_so():
    assert column([b"-.---", b"1.5", b""], PRICE, blank=["-.---"]) == [None, Decimal("1.5"), None]


def test_no_date_is_written_as_zero_or_blank():
    cells = [b"0", b"", b"00000000", b"20260302"]
    assert column(cells, pl.Date) == [None, None, None, date(2026, 3, 2)]


def test_half_a_character_at_the_end_of_a_field_is_dropped():
    content = dbf([("x", "C", 5)], [b" " + "国债券".encode("gbk")[:5], b" abc  "])
    assert read(content, {"X": pl.String, "ABSENT": AMOUNT}).rows() == [
        (1, "国债", None),
        (2, "abc", None),
    ]


FIELDS = [("X", "N", 3)]


def test_flags():
    content = dbf(FIELDS, [b"   1", b"\0  2", b"*  3", b"\x1a  4"])
    assert read(content, {"X": AMOUNT}).rows() == [(1, 1), (2, 2), (4, 4)]
    assert read(content, {"X": AMOUNT}, deleted=True).filter("deleted").rows() == [(3, True, 3)]


def test_a_deleted_record_is_not_checked():
    assert read(dbf(FIELDS, [b"****"]), {"X": AMOUNT}).is_empty()


@pytest.mark.parametrize("end", [b"", b"\x1a", b"x", b"\x1a\r\n"])
def test_any_end_mark(end):
    assert read(dbf(FIELDS, [b"   1"], end), {"X": AMOUNT}).rows() == [(1, 1)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (dbf(FIELDS, [b"   1", b"  "], b""), "promises 2 records, and it holds 1"),
        (dbf(FIELDS, [b"   1", b"   2"], count=1), "still being written"),
        (dbf(FIELDS, [b"   1"], count=0), "still being written"),
        (dbf(FIELDS, [b"   1"], b" 12"), "still being written"),
        (dbf(FIELDS, [b"   1", b"\0\0\0\0"]), "row 2: is all zero bytes"),
        (dbf(FIELDS, [b"   1", b"2   "]), "row 2: '2' is not how a record begins"),
        (dbf([("X", "I", 4)], [b" 1234"]), "field X: 'I' is a binary or memo type"),
    ],
)
def test_a_file_that_is_not_whole_is_refused(content, cause):
    with pytest.raises(BadFile, match=cause):
        read(content, {"X": AMOUNT})


@pytest.mark.parametrize("content", [b"", b"fund,date\n" * 9, dbf(FIELDS, [])[:50]])
def test_other_bytes_are_no_dbf(content):
    assert open_dbf(Incoming("t.dbf", content)) is None


def test_rows_outlive_a_mapped_file():
    content = dbf([("X", "C", 2)], [b" ab", b" cd"])
    with mmap.mmap(-1, len(content)) as mapped:
        mapped.write(content)
        rows = read(mapped, {"X": pl.String})
    assert rows["X"].to_list() == ["ab", "cd"]


def test_damage_ends_in_rows_or_a_refusal():
    fields = [("T", "C", 4), ("A", "N", 6), ("D", "D", 8)]
    whole = dbf(fields, [b" ab    1.5020260302", b" \xb9\xfa  -20.0020260303"] * 3)
    outcomes = set()
    for content in damaged(whole, 500):
        if open_dbf(Incoming("t.dbf", content)):
            try:
                outcomes.add(len(read(content, {"T": pl.String, "A": AMOUNT, "D": pl.Date})))
            except BadFile:
                outcomes.add("refused")
    assert outcomes == {6, "refused"}


@pytest.mark.parametrize(
    ("name", "field", "dtype", "count", "first"),
    [
        ("cp936_0x4d", "TEST", pl.String, 1, "测试中文"),
        ("deleted_record", "BIRTHDATE", pl.Date, 2, date(1987, 3, 1)),
        ("gbk_0x7a", "设计编号", pl.String, 28, "201500256-059K-001-001牡丹江林口朝阳"),
        ("no_header_terminator", "NAME", pl.String, 7, "North America"),
        ("nul_header_terminator", "NAME", pl.String, 7, "North America"),
        ("none_float", "VALUE_F", PRICE, 1, Decimal("12.345")),
        ("nul_padded_numeric", "NUMBER", AMOUNT, 1, 1234),
        ("zero_fields", "ANY", pl.String, 1, None),
    ],
)
def test_odd_public_files(shared, name, field, dtype, count, first):
    rows = read((shared / f"samples/dbf/{name}.dbf").read_bytes(), {field: dtype})
    assert (len(rows), rows[field][0]) == (count, first)


@pytest.mark.parametrize(
    ("name", "columns", "cause"),
    [
        ("deleted_and_wrong_reclen", {}, "records of 1016 bytes, but its fields take 1017"),
        ("invalid_value", {"BIRTHDATE": pl.Date}, "row 1, field BIRTHDATE: 'NotAYear'"),
        ("none_float", {"VALUE_F_NON": PRICE}, "is not a number"),
    ],
)
def test_broken_public_files(shared, name, columns, cause):
    with pytest.raises(BadFile, match=cause):
        read((shared / f"samples/dbf/{name}.dbf").read_bytes(), columns)
