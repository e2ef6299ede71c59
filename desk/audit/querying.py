"""Read-only SQL over facts and reports. Only the tables that a query names are worked out."""

import json
from collections.abc import Iterator
from datetime import date

import polars as pl

from desk.as_of import AsOf, position_of
from desk.audit.asking import ask
from desk.desk import Desk
from desk.engine import engine_version, rules_version
from desk.reporting import Answer, Question
from projections.report import reports
from settlement.domain.errors import Refused
from settlement.domain.facts import tables

_NO_WAY_OUT = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "lock_configuration": True,
}


def query(
    desk: Desk, sql: str, first: date | None = None, last: date | None = None, as_of: AsOf = None
) -> Answer:
    """A report is a table by its own name, with a `date`. Facts are `facts.clearing` and so on."""
    import duckdb

    last = last or first
    books = desk.books(position_of(desk.store, as_of, last))
    warnings: list[str] = []
    with duckdb.connect(config=dict(_NO_WAY_OUT)) as database:
        try:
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
                    if first is None:
                        raise Refused(f"{name} is a report. Give --date, or --from and --to.")
                    given = ask(desk, report, Question(first, last), as_of)
                    database.register(name, given.rows)
                    warnings += given.warnings
            rows = database.sql(sql).pl()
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


def _tables_in(node: object) -> Iterator[tuple[str, str]]:
    """From the syntax tree, since a column can have a report's name: `status`, `fees`."""
    if isinstance(node, dict):
        if node.get("type") == "BASE_TABLE":
            yield node["schema_name"].lower(), node["table_name"].lower()
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _tables_in(child)
