"""The registrar's files, from rows written as `Field=value Field=value`."""

from tests.scenarios import writers

ACCOUNT = "980012345678"
SUBSCRIPTION = (
    "FundCode=000101 TASerialNO=1 BusinessCode=122 ReturnCode=0000 TransactionDate=20260305"
    " TransactionCfmDate=20260306 ConfirmedAmount=100000.00 Charge=1185.77 OtherFee1=0"
    f" TAAccountID={ACCOUNT} ConfirmedVol=83740.87 NAV=1.18 DistributorCode=001 DetailFlag=0"
)


def ofd(*rows, version="21", file_type="04", usual=SUBSCRIPTION):
    filled = [dict(pair.split("=") for pair in f"{usual} {row}".split()) for row in rows]
    names = dict.fromkeys(name for row in filled for name in row)
    whole = [{name: row.get(name, "") for name in names} for row in filled]
    return writers.ofd(version, file_type, "20260306", whole)


def index(*names, count=None):
    count = len(names) if count is None else count
    lines = ["OFDCFIDX", "21", "98", "001", "20260306", f"{count:03}", *names, "OFDCFEND", ""]
    return "\r\n".join(lines).encode()
