from pathlib import Path


def test_a_shortfall_notice_gives_the_sum_the_hour_and_the_clause(short):
    said = short("notice", "shortfall", "000102", "--date=2026-03-05").out
    for words in ("1,000,000.00 元", "人民币壹佰万元整", "2026年3月6日11:00前", "第十四条"):
        assert words in said
    unknown = short("notice", "shortfall", "000102", "--date=2026-03-06", status=2)
    assert "unknown: no jsmx02" in unknown.err


def test_names_stay_text_in_the_page(short):
    Path("named.toml").write_text(
        '[custodian]\nname = "示例银行"\n[[fund]]\ncode = "000102"\nfrom = 2026-02-01\n'
        'manager = "甲<b>&乙"\n',
        "utf-8",
    )
    short("ingest", "named.toml")
    short("notice", "shortfall", "000102", "--date=2026-03-05", "--out=notice.html")
    page = Path("notice.html").read_text("utf-8")
    assert "甲&lt;b&gt;&amp;乙" in page and "示例银行" in page and "@page" in page


def test_a_default_from_its_notice_to_the_account_of_its_sale(short):
    def notice(kind, when, status=0):
        return short("notice", kind, "000102", f"--at=2026-03-{when}", status=status).said

    short("ingest", "first-top-up.csv")
    assert "not confirmed" in notice("default", "06 12:00", status=2)
    short("default", "confirm", "000102", "--at=2026-03-06 11:30", "--reason=Asked the bank")
    # 800,000, and three nights to Monday at 816 each.
    demand = notice("default", "06 12:00")
    for words in ("802,448.00", "捌拾万贰仟肆佰肆拾捌元整", "2026年3月9日日终前", "9,553"):
        assert words in demand

    short("default", "transfer", "000102", "--at=2026-03-06 15:00")
    assert "is open" in notice("disposal", "09 17:00", status=2)
    assert "803,264.00" in notice("disposal", "10 09:00")
    short("default", "dispose", "000102", "--proceeds=900000", "--at=2026-03-10 10:00")
    assert "玖万陆仟柒佰叁拾陆元整" in notice("disposal", "10 11:00")  # 900,000 - 803,264
