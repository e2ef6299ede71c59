"""A small, complete evening with breaks: a bank charge, and a trade that only the manager has."""

from datetime import date
from pathlib import Path

from tests.swift.statements import ACCOUNT, mt940

DAY = date(2026, 3, 2)
TERMS = f"""[[fund]]
code = "000101"
terms = "bond-index"
bank_account = "{ACCOUNT}"
securities_accounts = {{ IB = ["B0001"] }}
"""
BANK = mt940("F:C260227CNY100,", "260302D5,NCHGFEE", closing="F:C260302CNY95,")
DEPOSITORY = """:16R:GENL
:28E:1/ONLY
:23G:NEWM
:98A::STAT//20260302
:97A::SAFE//B0001
:16S:GENL
:16R:FIN
:35B:/CN/210210.IB
:93B::AGGR//FAMT/100,
:16S:FIN
"""
FILES = {
    "terms.toml": TERMS,
    "opening.csv": "fund,date,account,opening_balance\n000101,2026-02-27,bank,100.00\n",
    "balances.csv": "fund,date,account,manager_balance\n000101,2026-03-02,bank,95.00\n",
    "trades.csv": "fund,trade_date,security,side,quantity,amount\n"
    "000101,2026-03-02,600000.SH,buy,1,7.00\n",
    "bank.sta": BANK,
}


def put(files):
    Path("in").mkdir(exist_ok=True)
    for name, text in files.items():
        Path("in", name).write_bytes(text.encode())
