"""On PostgreSQL, each day's latest seal is also ordinary typed tables, for BI tools.

They are copies outside the log: closing the day again puts them back.
"""

from typing import TYPE_CHECKING, Any

import polars as pl

from desk.audit.sealing import sealed_reports
from desk.desk import Desk
from settlement.domain.decisions.seals import Seal

if TYPE_CHECKING:
    from psycopg import Cursor

SCHEMA = "reports"
_PUBLISHER = int.from_bytes(b"publish")  # the key of an advisory lock


def publish(desk: Desk, seal: Seal) -> list[str]:
    """Returns warnings. The day is closed whether or not this works."""
    if not desk.is_on_postgres:
        return []
    import psycopg

    try:
        with psycopg.connect(desk.address) as connection, connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_PUBLISHER])
            # IF NOT EXISTS would need the right to create one even where it exists.
            if cursor.execute("SELECT to_regnamespace(%s)", [SCHEMA]).fetchone() == (None,):
                cursor.execute(f"CREATE SCHEMA {SCHEMA}")
            for name, rows in sealed_reports(desk.store.facts(), seal).items():
                _replace_day(cursor, name.replace("-", "_"), rows, seal)
    except psycopg.Error as error:
        cause = str(error).partition("\n")[0]
        return [f"The day is closed, but not published: {cause}. Close it again to publish it."]
    return []


def _replace_day(cursor: "Cursor[Any]", name: str, rows: pl.DataFrame, seal: Seal) -> None:
    from psycopg.sql import SQL, Identifier

    day, table = seal.decision.day, Identifier(SCHEMA, name)
    rows = rows.select(
        pl.lit(day).alias("closed_day"), pl.lit(seal.position).alias("seal_position"), pl.all()
    )
    cursor.execute(SQL("CREATE TABLE IF NOT EXISTS {} (closed_day date NOT NULL)").format(table))
    cursor.execute(SQL("SELECT * FROM {} LIMIT 0").format(table))
    present = {column.name for column in cursor.description or ()}
    for column, dtype in rows.schema.items():
        if column not in present:
            added = SQL("ALTER TABLE {} ADD {} {}")
            cursor.execute(added.format(table, Identifier(column), SQL(_sql_type(dtype))))
    index = SQL("CREATE INDEX IF NOT EXISTS {} ON {} (closed_day)")
    cursor.execute(index.format(Identifier(f"{name}_by_day"), table))
    cursor.execute(SQL("DELETE FROM {} WHERE closed_day = %s").format(table), [day])
    columns = SQL(", ").join(map(Identifier, rows.columns))
    with cursor.copy(SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(table, columns)) as copy:
        copy.write(rows.write_csv(include_header=False))


def _sql_type(dtype: pl.DataType) -> str:
    if isinstance(dtype, pl.Decimal):
        return f"numeric(38, {dtype.scale})"
    if dtype.is_integer():
        return "bigint"
    named = {pl.Date: "date", pl.Datetime: "timestamp", pl.Time: "time", pl.Boolean: "boolean"}
    return next((name for kind, name in named.items() if dtype == kind), "text")
