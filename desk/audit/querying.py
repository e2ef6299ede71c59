"""Read-only SQL over facts and reports. Only the tables that a query names are worked out."""

import json
import re
from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from desk.as_of import AsOf, position_of
from desk.audit.asking import ask
from desk.desk import Desk
from desk.engine import engine_version, rules_version
from desk.reporting import Answer, Question
from projections.report import reports
from settlement.domain.errors import Refused
from settlement.domain.facts import tables

if TYPE_CHECKING:
    from duckdb import DuckDBPyRelation

_NO_WAY_OUT = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
_PLAIN = re.compile(
    r"BOOLEAN|U?[A-Z]*INT(EGER)?|DECIMAL\([0-9,]+\)|FLOAT|DOUBLE|DATE|TIME|TIMESTAMP"
)


def query(
    desk: Desk, sql: str, first: date | None = None, last: date | None = None, as_of: AsOf = None
) -> Answer:
    """A report is a table by its own name, with a `date`. Facts are `facts.clearing` and so on."""
    import duckdb

    if first and last and last < first:
        raise Refused(f"The range ends on {last}, before it starts on {first}.")
    books = desk.books(position_of(desk.store, as_of, last))
    warnings: list[str] = []
    with duckdb.connect(config=dict(_NO_WAY_OUT)) as database:
        try:
            database.execute("SET TimeZone = 'Asia/Shanghai'; SET lock_configuration = true")
            kinds = [statement.type for statement in database.extract_statements(sql)]
            if kinds != [duckdb.StatementType.SELECT]:
                raise Refused("Give one SELECT statement. Nothing here can be changed.")
            [(tree,)] = database.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()
            database.execute("CREATE SCHEMA facts")
            for schema, name in sorted(set(_tables_in(json.loads(tree)))):
                if schema == "facts" and name in tables():
                    database.register(f"_{name}", books.facts.rows(tables()[name], first, last))
                    database.execute(f"CREATE VIEW facts.{name} AS FROM _{name}")
                elif report := reports().get(name.replace("_", "-")):
                    if first is None or last is None:
                        raise Refused(f"{name} is a report. Give --date, or --from and --to.")
                    given = ask(desk, report, Question(first, last), as_of)
                    database.register(name, given.rows)
                    warnings += given.warnings
            rows = _rows_of(database.sql(sql))
        except duckdb.Error as error:
            raise Refused(f"{error}\n`settle sql` with no query lists the tables.") from None
    if inexact := [name for name, dtype in rows.schema.items() if dtype.is_float()]:
        warnings.append(f"{', '.join(inexact)}: SQL's division and avg are not exact.")
    rules = rules_version(books, last or date.max)
    distinct = list(dict.fromkeys(warnings))
    return Answer(rows, {}, distinct, books.facts.position, engine_version(), rules)


def sql_tables() -> pl.DataFrame:
    of_reports = [
        (name.replace("-", "_"), each.label, ", ".join(dict.fromkeys(["date", *each.columns])))
        for name, each in reports().items()
    ]
    of_facts = [
        (f"facts.{name}", each.label, ", ".join(each.stored_schema))
        for name, each in sorted(tables().items())
    ]
    return pl.DataFrame([*of_reports, *of_facts], ["table", "label", "columns"], orient="row")


def _rows_of(result: "DuckDBPyRelation") -> pl.DataFrame:
    """Lists, intervals and the like become text, which every format can hold."""
    kinds = [str(kind) for kind in result.types]
    columns = (
        f"#{n}{'' if _PLAIN.fullmatch(kind) else '::VARCHAR'} AS {_quoted(name)}"
        for n, (name, kind) in enumerate(zip(result.columns, kinds, strict=True), 1)
    )
    return pl.DataFrame(result.project(", ".join(columns)).pl())


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _tables_in(node: object) -> Iterator[tuple[str, str]]:
    """From the syntax tree, since a column can have a report's name: `status`, `fees`."""
    if isinstance(node, dict):
        if node.get("type") == "BASE_TABLE":
            yield node["schema_name"].lower(), node["table_name"].lower()
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _tables_in(child)
