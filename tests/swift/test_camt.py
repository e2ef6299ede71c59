import re

import pytest

from settlement.domain.errors import BadFile
from tests.feeding import fuzz, reading, shown
from tests.swift.statements import ACCOUNT, camt, entry, money, mt940, stmt

DAY = "2026-03-02"


def lines(text, *columns):
    return shown(reading(text), *columns or ("day", "amount", "balance"))


def one_day(*entries, closing, version="02"):
    return camt(stmt(f"OPBD {DAY} 100", *entries, closing=f"CLBD {DAY} {closing}"), version=version)


def details(*each):
    return f"<NtryDtls>{''.join(f'<TxDtls>{one}</TxDtls>' for one in each)}</NtryDtls>"


def payment(reference, amount, payee):
    parties = f"<RltdPties><Dbtr><Nm>us</Nm></Dbtr><Cdtr>{payee}</Cdtr></RltdPties>"
    return f"<Refs><EndToEndId>{reference}</EndToEndId></Refs>{money(amount)}{parties}"


BATCH = entry(
    DAY,
    "-30.00",
    "<AcctSvcrRef>BANK-1</AcctSvcrRef>"
    + details(payment("A", "-10", "<Nm>甲</Nm>"), payment("B", "-20", "<Pty><Nm>乙</Nm></Pty>")),
)
CHARGED = entry(
    DAY,
    "-51.50",
    f"<Chrgs><Rcrd>{money('-1.50')}</Rcrd></Chrgs>"
    + details(payment("C", "-50", "<Nm>丙</Nm>") + "<RmtInf><Ustrd>赎回款</Ustrd></RmtInf>"),
)
RICH = one_day(BATCH, CHARGED, closing="18.50")


@pytest.mark.parametrize(
    "content",
    [
        RICH,
        RICH.replace("001.02", "001.08").replace("<Sts>BOOK", "<Sts><Cd>BOOK</Cd>"),
        RICH.replace("UTF-8", "GBK").encode("gbk"),
        RICH.encode("utf-16"),
        re.sub(r"<(/?)(?=[A-Z])", r"<\1c:", RICH).replace("xmlns=", "xmlns:c="),
    ],
    ids=["v02", "v08", "gbk", "utf-16", "prefixed"],
)
def test_an_entry_with_several_details_or_with_charges_is_one_line_of_its_own_amount(content):
    assert lines(content, "source", "amount", "balance", "reference", "counterparty", "memo") == [
        f"{ACCOUNT} -30 70 BANK-1 甲; 乙 None",
        f"{ACCOUNT} -51.5 18.5 C 丙 赎回款",
    ]


def test_a_reversal_goes_the_way_of_its_mark_and_equal_lines_are_both_real():
    back = entry(DAY, "-60", "<RvslInd>true</RvslInd>")
    assert lines(one_day(back, back, closing="-20"), "line", "balance") == ["1 40", "2 -20"]


def test_pending_entries_are_left_out_and_said_to_be():
    result = reading(one_day(entry(DAY, "9", status="PDNG"), entry(DAY, "1"), closing="101"))
    assert shown(result, "row", "amount") == ["2 1"]
    assert "not booked" in result.notes[0]


def test_a_statement_with_no_entries_that_opens_with_the_previous_close():
    text = camt(stmt("PRCD 2026-03-01 100", closing=f"CLBD {DAY} 100"))
    assert lines(text) == [f"{DAY} None 100"]


def test_a_stated_period_vouches_for_its_first_day():
    period = f"<FrToDt><FrDtTm>{DAY}T00:00:00</FrDtTm></FrToDt>"
    text = camt(stmt(f"OPBD {DAY} 100", period, closing="CLBD 2026-03-03 100"))
    assert lines(text, "day") == [DAY, "2026-03-03"]


@pytest.mark.parametrize(
    ("booked", "time"),
    [
        (f"{DAY}T09:30:00", "09:30:00"),
        ("2026-03-01T23:30:00Z", "07:30:00"),
        (f"{DAY}T18:00:00+01:00", "None"),
        (f"{DAY}+08:00", "None"),
        ("", "None"),
    ],
)
def test_times_are_shanghais(booked, time):
    assert lines(one_day(entry(booked, "1"), closing="101"), "day", "time") == [f"{DAY} {time}"]


def test_overlapping_statements_give_equal_rows_in_either_format():
    def fee(day):
        return entry(day, "-5", "<AcctSvcrRef>FEE</AcctSvcrRef>")

    monday = stmt(f"OPBD {DAY} 100", fee(DAY), closing=f"CLBD {DAY} 95")
    tuesday = stmt("OPBD 2026-03-03 95", fee("2026-03-03"), closing="CLBD 2026-03-03 90")
    both = stmt(f"OPBD {DAY} 100", fee(DAY), fee("2026-03-03"), closing="CLBD 2026-03-03 90")
    swift = mt940("F:C260302CNY95,", "260303D5,NCHGNONREF//FEE", closing="F:C260303CNY90,")
    apart, together, alone = (
        reading(text).parts[0].rows.drop("row").rows()
        for text in (camt(monday, tuesday), camt(both), swift)
    )
    assert len(apart) == 2
    assert apart == together
    assert apart[1:] == alone


LAUGHS = '?><!DOCTYPE d [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'
INTERIM = "CLBD</Cd></CdOrPrtry><SubTp><Cd>INTM</Cd></SubTp>"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (one_day(entry(DAY, "1"), closing="102"), r"101\.00.*102\.00"),
        (RICH.replace("053", "052").replace("Stmt>", "Rpt>"), r"camt\.052"),
        (RICH.replace("?>", LAUGHS).replace("甲", "&b;"), "entities are never expanded"),
        (RICH[:-20], "cut short"),
        (RICH.replace("CLBD", "CLAV"), "no CLBD"),
        (RICH.replace("CLBD</Cd></CdOrPrtry>", INTERIM), "no CLBD"),
        (RICH.replace("<Id>S</Id>", "<Pgntn><LastPgInd>false</LastPgInd></Pgntn>"), "one page"),
        (RICH.replace('"CNY">51.50', '"USD">51.50'), "row 2, field Ccy: 'USD'"),
        (RICH.replace("51.50", "51.505"), "'51.505' is not an unsigned amount"),
        (RICH.replace("DBIT", "OUT"), "neither CRDT nor DBIT"),
        (one_day(entry("2026-13-01", "1"), closing="101"), "not a date"),
        (camt(), "holds no statement"),
    ],
    ids=lambda value: value[:16],
)
def test_refusals(text, cause):
    with pytest.raises(BadFile, match=cause):
        reading(text)


def test_damage_never_changes_the_closing_balance():
    for result in fuzz(RICH, times=500):
        assert shown(result, "balance")[-1] == "18.5"


def test_public_statements(shared):
    def sample(name):
        return (shared / f"samples/bank/genkgo-camt053.{name}.xml").read_bytes()

    assert lines(sample("v2.multi.statement")) == ["2014-12-31 8.85 27", "2014-12-31 -7 20"]
    for name in ("v4", "v8"):
        with pytest.raises(BadFile, match="opens in EUR and closes in SEK"):
            reading(sample(name))
        with pytest.raises(BadFile, match=r"18\.15.*8\.85.*-27\.00"):
            reading(sample(name).replace(b"SEK", b"EUR"))
