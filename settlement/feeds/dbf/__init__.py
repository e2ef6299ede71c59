"""dBase and FoxPro tables, read a column at a time."""

from settlement.feeds.dbf.records import ASK_AGAIN
from settlement.feeds.dbf.table import Dbf, open_dbf

__all__ = ["ASK_AGAIN", "Dbf", "open_dbf"]
