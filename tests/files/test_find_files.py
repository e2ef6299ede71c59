import io
import os
import random
import struct
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from desk.intake import zips
from desk.intake.files import Found, find_files
from settlement.domain.errors import BadFile


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, body in members.items():
            archive.writestr(name, body)
    return content.getvalue()


def with_directory(content, offset, layout, value):
    """The zip with one field of its last member's directory entry changed."""
    changed = bytearray(content)
    struct.pack_into(layout, changed, content.rindex(b"PK\x01\x02") + offset, value)
    return bytes(changed)


def lay_out(files):
    for name, body in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(body)


def unpack(path, content):
    return zips.opened(Found(path, True, len(content), lambda: content), zips.slicer(content))


def everything(found):
    return [str(file) if isinstance(file, BadFile) else (file.path, file.read()) for file in found]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_folders_and_nested_zips_come_by_name_and_can_be_read_in_any_order():
    inner = zipped({"z.dbf": b"z", "sub/": b"", "sub/a.dbf": b"a"})
    lay_out({"20260302/清算/b.csv": b"b", "20260302/sh.zip": zipped({"in.ZIP": inner, "c": b"c"})})
    lay_out({"alone.csv": b"!"})
    found = list(find_files([Path("20260302"), Path("alone.csv")]))
    assert [(file.path, file.named, file.size) for file in found] == [
        ("20260302/sh.zip/c", False, 1),
        ("20260302/sh.zip/in.ZIP/sub/a.dbf", False, 1),
        ("20260302/sh.zip/in.ZIP/z.dbf", False, 1),
        ("20260302/清算/b.csv", False, 1),
        ("alone.csv", True, 1),
    ]
    assert b"".join(file.read() for file in [*reversed(found), found[1]]) == b"!bzaca"


def test_clutter_and_the_store_are_passed_over_unless_named():
    clutter = [".hidden", ".git/x", "__MACOSX/._a", "~$估值表.xlsx", "Thumbs.db"]
    store = ["settle.db", "settle.db-wal", "settle.db-shm", "settle.db.lock"]
    lay_out({f"in/{name}": b"x" for name in [*clutter, *store]})
    lay_out({"in/a.zip": zipped(dict.fromkeys([*clutter, "kept"], b"x"))})
    found = find_files([Path("in"), Path("in/.hidden")])
    assert [file.path for file in found] == ["in/a.zip/kept", "in/.hidden"]


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_names_without_the_unicode_flag_are_decoded(encoding):
    raw = "清算\\誠.dbf".encode(encoding)  # in GBK, 誠 ends in the byte of a backslash
    content = zipped({"#" * len(raw): b"x"}).replace(b"#" * len(raw), raw)
    assert everything(unpack("a.zip", content)) == [("a.zip/清算/誠.dbf", b"x")]


def test_a_gbk_name_on_disk_is_decoded():
    try:
        lay_out({os.fsdecode(b"in/" + "对账单.csv".encode("gbk")): b"x"})
    except (OSError, UnicodeError):
        pytest.skip("this file system takes only Unicode names")
    assert everything(find_files([Path("in")])) == [("in/对账单.csv", b"x")]


@pytest.mark.parametrize("name", ["估值表.xlsx", "really_xlsx.xls", "no_suffix"])
def test_a_workbook_is_not_opened(name):
    workbook = zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""})
    assert everything(unpack(name, workbook)) == [(name, workbook)]
    assert everything(unpack("a.zip", zipped({name: workbook}))) == [(f"a.zip/{name}", workbook)]


def test_a_zip_is_known_by_its_content_and_nothing_leaves_it(tmp_path):
    content = zipped({"../../up.csv": b"u", "/root.csv": b"r"})
    assert everything(unpack("a.302", content)) == [
        ("a.302/root.csv", b"r"),
        ("a.302/up.csv", b"u"),
    ]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs POSIX links and pipes")
def test_loops_pipes_and_missing_paths_stop_nothing_else():
    lay_out({"in/z.csv": b"z"})
    Path("in/again").symlink_to(".")
    Path("in/self").symlink_to("self")
    os.mkfifo("in/pipe")
    loop, file, pipe, missing = everything(find_files([Path("in"), Path("in/pipe"), Path("no")]))
    assert loop.startswith("in/self: cannot be read")
    assert file == ("in/z.csv", b"z")
    assert pipe.startswith("in/pipe: is no regular file")
    assert missing.startswith("no: does not exist")


@pytest.mark.parametrize("content", [b"plain", zipped({"a": b"a"})])
def test_a_file_that_changes_or_goes_is_refused(content):
    lay_out({"file": content})
    [found] = find_files([Path("file")])
    lay_out({"file": content + b"more"})
    with pytest.raises(BadFile, match="changed while it was being read"):
        found.read()
    Path("file").unlink()
    with pytest.raises(BadFile, match="does not exist"):
        found.read()


GOOD = zipped({"a.dbf": b"records " * 100})
FLAGS, UNPACKED_SIZE = (8, "<H"), (24, "<I")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "cut short"),
        (GOOD[:-10], "cut short"),
        (with_directory(GOOD, *FLAGS, 1), "is encrypted"),
        (with_directory(GOOD, *UNPACKED_SIZE, 2**31), "unpacks to more than"),
        (zipped({"a": b"a"}, zipfile.ZIP_BZIP2), "other than deflate"),
    ],
    ids=["empty", "cut", "encrypted", "too dense", "bzip2"],
)
def test_a_zip_that_cannot_be_trusted_is_refused_whole(content, cause):
    [refusal] = everything(unpack("a.zip", content))
    assert refusal.startswith("a.zip: ")
    assert cause in refusal


@pytest.mark.parametrize("claimed", [5_000, 41 * zips.MIB])
def test_a_member_that_lies_about_its_size_is_refused(claimed):
    content = with_directory(zipped({"a": bytes(40 * zips.MIB)}), *UNPACKED_SIZE, claimed)
    [found] = unpack("a.zip", content)
    tracemalloc.start()
    with pytest.raises(BadFile, match="damaged"):
        found.read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * claimed + 3 * zips.MIB


def test_nesting_is_limited():
    content = b"core"
    for depth in range(1, 7):
        content = zipped({"z": content})
        [result] = everything(unpack("z", content))
        assert ("nested more than 5 deep" in result) == (depth == 6)


def test_the_number_of_members_is_limited_whatever_the_zip_claims():
    start, end = GOOD.index(b"PK\x01\x02"), GOOD.index(b"PK\x05\x06")
    for count in (50_001, 200_000):
        directory = GOOD[start:end] * count
        ending = struct.pack("<4s4H2IH", b"PK\x05\x06", 0, 0, 1, 1, len(directory), start, 0)
        [refusal] = everything(unpack("a.zip", GOOD[:start] + directory + ending))
        assert "more than 50,000 files" in refusal


def test_a_file_past_the_size_limit_is_refused_unread(monkeypatch):
    monkeypatch.setattr(zips, "MAX_FILE", zips.MIB)
    large = bytes(zips.MIB + 1)
    lay_out({"in/a": large, "in/b.zip": zipped({"b": large})})
    assert ["over 1 MiB" in cause for cause in everything(find_files([Path("in")]))] == [True] * 2


def test_damaged_zips_give_the_true_bytes_or_a_refusal():
    whole = zipped({"a.dbf": b"records " * 20, "in.zip": zipped({"b": b"inner"})})
    chance, refused = random.Random(1), 0
    for _ in range(1500):
        damaged = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            damaged[chance.randrange(len(damaged))] = chance.choice([0, 1, 255, 8, 128])
        try:
            results = everything(unpack("a.zip", bytes(damaged)))
        except BadFile:
            continue
        refused += any(isinstance(result, str) for result in results)
        assert {r[1] for r in results if isinstance(r, tuple)} <= {b"records " * 20, b"inner"}
    assert refused > 500


def test_a_zips_members_can_be_read_at_once(tmp_path):
    bodies = [f"{n},".encode() * 50 for n in range(400)]
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        for n, body in enumerate(bodies):
            member = zipfile.ZipInfo(f"{n:03}.csv")
            member.extra = b"UT\x05\x00\x03\x00\x00\x00\x00"  # the time, as `zip` adds it
            archive.writestr(member, body)
    with ThreadPoolExecutor(2) as readers:
        read = readers.map(lambda found: found.read(), find_files([tmp_path / "day.zip"]))
        assert list(read) == bodies
