"""The model's rows as the files that a desk would get."""

from decimal import Decimal

from tests.faults.record import (
    FUNDS,
    OPENED,
    RICH,
    SECURITIES,
    SENDER,
    SENDERS_LIMIT,
    Listed,
    Opening,
    Source,
    Trade,
    shift,
)
from tests.scenarios.writers import dbf

ACCOUNT_PREFIX = {"SH": "D890", "SZ": "0899"}
A_BUY = Decimal("1000.05")


def terms():
    def fund(code, terms):
        accounts = ", ".join(f'{m} = ["{ACCOUNT_PREFIX[m]}{code}"]' for m in terms.markets)
        return (
            f'[[fund]]\ncode = "{code}"\nterms = "{terms.terms}"\nbank_account = "61{code}"\n'
            f'manager = "manager-{int(code) % 2}"\nstarted = 2020-01-01\nmanagement_fee = "0.005"\n'
            f'securities_accounts = {{ {accounts} }}\nshare_classes = {{ A = "{code}" }}\n'
            f'senders = [{{ name = "{SENDER}", limit = "{SENDERS_LIMIT}" }}]\n'
        )

    funds = "".join(fund(code, terms) for code, terms in FUNDS.items())
    # Two more that have yet to open: a correction to most of the funds reuses no checkpoint.
    funds += "".join(f'[[fund]]\ncode = "00020{n}"\nterms = "hybrid"\n' for n in (1, 2))
    return "funds.toml", funds.encode() + interest_rate("2026-01-01", "0.0072")[1]


def interest_rate(since, rate):
    block = f'[[rule]]\nname = "advance_interest_per_year"\nfrom = {since}\nvalue = "{rate}"\n'
    return "rate.toml", block.encode()


def securities():
    rows = [f"{each},stock,issuer-{each[:6]}\n" for own in SECURITIES.values() for each in own]
    return "securities.csv", "".join(["security,type,issuer\n", *rows]).encode()


def write_opening(folder):
    """For tests that need books and no more: the terms, and one fund's cash."""
    opening = file_of(Source("opening", RICH, OPENED), [Opening(RICH, OPENED, "bank", 10**9)])
    return [write(folder, *file) for file in (terms(), opening)]


def write_buys(folder, day, numbers):
    """Shanghai's clearing, with a buy of 100 shares for `A_BUY` under each of these numbers."""
    trades = [Trade(n, RICH, "600000.SH", 100, A_BUY - 1, Decimal(1)) for n in numbers]
    return write(folder, *file_of(Source("clearing", "SH", day), trades))


def write(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


def file_of(source, rows):
    """Its name and its bytes."""
    kind, whose, day = source
    if kind not in ("clearing", "holdings"):
        header = type(rows[0])._fields if rows else Listed._fields
        lines = (",".join("" if v is None else str(v) for v in row) for row in [header, *rows])
        return f"{kind}.csv", "".join(f"{line}\n" for line in lines).encode()
    name, layout, record = CSDC[kind, whose]
    records = [record(row, f"{day:%Y%m%d}", f"{shift(day, 1):%Y%m%d}") for row in rows]
    return name.format(day=day, month=day.month), dbf(layout, records)


def _jsmx(trade, day, settles):
    return {
        "QSRQ": day,
        "JSRQ": settles,
        "CJBH": trade.number,
        "ZQZH": ACCOUNT_PREFIX["SH"] + trade.fund,
        "ZQDM1": trade.security[:6],
        "MMBZ": "B" if trade.quantity > 0 else "S",
        "SL": trade.quantity,
        "QSJE": trade.net + trade.fee,
        "JSF": -trade.fee,
        "SJSF": trade.net,
    }


def _sjsmx(trade, day, settles):
    return {
        "MXQSRQ": day,
        "MXJSRQ": settles,
        "MXZXBH": trade.number,
        "MXZQZH": ACCOUNT_PREFIX["SZ"] + trade.fund,
        "MXZQDM": trade.security[:6],
        "MXQSSL": trade.quantity,
        "MXQSBJ": trade.net + trade.fee,
        "MXJYJSF": -trade.fee,
        "MXSFJE": trade.net,
    }


def _zqye(held, day, _):
    account = ACCOUNT_PREFIX["SH"] + held.fund
    return {"JZRQ": day, "ZQZH": account, "ZQDM": held.security[:6], "YE1": held.quantity}


def _sjsdz(held, day, _):
    account = ACCOUNT_PREFIX["SZ"] + held.fund
    return {"DZFSRQ": day, "DZZQZH": account, "DZZQDM": held.security[:6], "DZZYGS": held.quantity}


CSDC = {
    ("clearing", "SH"): ("jsmx02_js001.{month:x}{day:%d}", "jsmx", _jsmx),
    ("clearing", "SZ"): ("SJSMX1{day:%m%d}.DBF", "sjsmx", _sjsmx),
    ("holdings", "SH"): ("zqyejs001.{month:x}{day:%d}", "zqye", _zqye),
    ("holdings", "SZ"): ("SJSDZ{day:%m%d}.DBF", "sjsdz", _sjsdz),
}
