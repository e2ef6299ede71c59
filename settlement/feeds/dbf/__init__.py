"""dBase and FoxPro tables, read a column at a time."""

from settlement.feeds.dbf.table import Dbf, Field, open_dbf

__all__ = ["Dbf", "Field", "open_dbf"]
