"""CSDC files from a line of `FIELD=value` pairs a record."""

from tests.feeding import reading
from tests.scenarios.writers import dbf, layouts

PREFIXED = ("sjs", "bjs")


def written(layout, *records, usual=""):
    """Shenzhen's and Beijing's fields are given without their first two letters."""
    first_field = layouts("csdc.csv", "layout")[layout,][0][0]
    prefix = first_field[:2] if layout.startswith(PREFIXED) else ""
    pairs = ([pair.split("=") for pair in f"{usual} {record}".split()] for record in records)
    return dbf(layout, [{prefix + name: value for name, value in each} for each in pairs])


def read(layout, *records, usual="", name="file.dbf", **said):
    return reading(written(layout, *records, usual=usual), name, **said)
