"""Files that nobody here wrote. Each expected row was read from the file's first record."""

from datetime import date

import pytest

from settlement.feeds.registry import Incoming, recognise
from tests.feeding import reading, shown

CLEARING = "source security side quantity net"
HOLDING = "source security quantity"
CASH = "market kind amount"

FIRST_ROWS = {
    "bjsdz": (9, HOLDING, "bjsdz/ 839408.BJ 104000"),
    "bjsjg": (36, CLEARING, "bjsjg/800093 839408.BJ None 0 7999.9"),
    "bjsmx": (10, CLEARING, "bjsmx/ANQ001 830999.BJ buy 5000 -24512.86"),
    "bjszj": (2, CASH, "BJ reserve 20799.8"),
    "gh_star_trade": (2, "security side quantity amount", "688001.SH sell 201 2009997.99"),
    "hk_jsmx": (16, CLEARING, "hk_jsmx/JS610 00001.HK sell -80000 3647893.23"),
    "hk_zqye": (7, HOLDING, "hk_zqye/JS610 00001.HK 840000"),
    "jsmx03_ipo": (3, CLEARING, "jsmx03/JS610 730938.SH buy 5000 -30050"),
    "jsmx_dividend": (4, CLEARING, "jsmx02/JS610 603394.SH None 0 500"),
    "jsmx_old_widths": (6, CLEARING, "jsmx03/JS610 600241.SH buy 15000 -19100"),
    "jsmx_repo_maturity": (4, CLEARING, "jsmx02/JS610 204001.SH sell 0 3501150.68"),
    "jsmx_star_trade": (2, CLEARING, "jsmx02/JS610 688001.SH sell -201 2007809.7"),
    "jsmx_treasury_trade": (16, CLEARING, "jsmx02/JS610 019666.SH buy 50000 -5093956.16"),
    "jsmx_vfp_nullflags": (1, "account security net", "None None -9000"),
    "qtsl": (3, "security kind quantity", "019024.SH pledged 210000"),
    "sjsdz": (8, HOLDING, "sjsdz/ 000156.SZ 20000"),
    "sjsjg_redemption": (9, CLEARING, "sjsjg/311100 118311.SZ None 0 50000"),
    "sjsmx1_etf_trade": (3, CLEARING, "sjsmx1/650106 159010.SZ buy 2000 -261588"),
    "sjsmx1_repo_maturity": (4, CLEARING, "sjsmx1/077011 131810.SZ sell 0 1000109.59"),
    "sjsmx1_repo_start_nul_flag": (22, CLEARING, "sjsmx1/077011 131800.SZ buy 0 100000"),
    "sjsmx1_vfp_bad_sum": (1, CLEARING, "sjsmx1/077011 000001.SZ buy 100 -2515.27"),
    "sjsmx2_b_share": (4, "source net currency", "sjsmx2/555021 -30297.22 HKD"),
    "sjsqs": (1, "mode net", "gross -6000"),
    "sjszj": (3, CASH, "SZ reserve -2000"),
    "szhk_sjsdz": (2, HOLDING, "szhk_sjsdz/ 09618.HK 3529"),
    "szhk_sjsjg": (4, CLEARING, "szhk_sjsjg/077011 09618.HK None 357 0"),
    "szhk_sjsmx1": (3, CLEARING, "szhk_sjsmx1/650862 03033.HK buy 1000 -8712830.52"),
    "szhk_sjsmx2": (12, CLEARING, "szhk_sjsmx2/077011 None None 0 -82.43"),
    "wdq_old_widths": (4, "side principal rate maturity_date", "buy 2800000 6 2021-08-13"),
    "zjbd": (4, "kind amount balance memo", "gross 10000.56 100948749.63 RTGS结息000014"),
    "zjhz": (6, "source settle_date net", "zjhz/JS610 2024-11-28 100401.3"),
    "zqbd_dividend_vfp": (10, "code entitlement quantity", "00J HL 0"),
    "zqye": (8, HOLDING, "zqye/JS610 113605.SH 100000"),
}


@pytest.mark.parametrize("name", FIRST_ROWS)
def test_sample(shared, name):
    count, columns, first = FIRST_ROWS[name]
    content = (shared / f"samples/csdc/{name}.dbf").read_bytes()
    rows = shown(reading(content, "renamed"), *columns.split())
    assert (len(rows), rows[0]) == (count, first)


def test_an_empty_foxpro_file(shared):
    content = (shared / "samples/csdc/sjstj_empty_vfp.dbf").read_bytes()
    file = Incoming("SJSTJ.DBF", content, day=date(2024, 11, 27))
    assert recognise(file).read(file).parts[0].also_covers == [("sjstj/", date(2024, 11, 27))]
