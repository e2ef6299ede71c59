"""One account's statements, written out as a bank would."""

ACCOUNT = "6100000000000101"


def mt940(opening, *lines, closing, number="1/1", account=ACCOUNT):
    """Balances are like `F:C260301CNY100,00`. A line is what follows `:61:`."""
    fields = [":20:STMT", f":25:{account}", f":28C:{number}", f":60{opening}"]
    return "\r\n".join([*fields, *(f":61:{line}" for line in lines), f":62{closing}", "-", ""])


def money(amount, currency="CNY"):
    mark = "DBIT" if amount.startswith("-") else "CRDT"
    return f'<Amt Ccy="{currency}">{amount.lstrip("-")}</Amt><CdtDbtInd>{mark}</CdtDbtInd>'


def balance(words):
    """`OPBD 2026-03-02 100.00`"""
    kind, day, amount = words.split()
    kind = f"<Tp><CdOrPrtry><Cd>{kind}</Cd></CdOrPrtry></Tp>"
    return f"<Bal>{kind}{money(amount)}<Dt><Dt>{day}</Dt></Dt></Bal>"


def entry(booked, amount, rest="", status="BOOK"):
    tag = "DtTm" if "T" in booked else "Dt"
    when = f"<BookgDt><{tag}>{booked}</{tag}></BookgDt>" if booked else ""
    return f"<Ntry>{money(amount)}<Sts>{status}</Sts>{when}{rest}</Ntry>"


def stmt(opening, *entries, closing, account=ACCOUNT):
    own = f"<Id>S</Id><Acct><Id><Othr><Id>{account}</Id></Othr></Id></Acct>"
    return f"<Stmt>{own}{balance(opening)}{balance(closing)}{''.join(entries)}</Stmt>"


def camt(*statements, version="02"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version}">'
        f"<BkToCstmrStmt>{''.join(statements)}</BkToCstmrStmt></Document>"
    )
