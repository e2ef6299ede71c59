"""The desk's terms file. Each block is checked with all that is stored before it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from tomllib import TOMLDecodeError
from typing import Any

from pydantic import ValidationError

from settlement.domain.errors import BadFile
from settlement.domain.fund import Fund, Terms
from settlement.domain.limits import check_agreement, check_limit
from settlement.domain.names import CUSTODIAN, UNASSIGNED, not_known, one_of
from settlement.domain.standing import InForce, Standing
from settlement.domain.tables.standing import DESK, TERMS
from settlement.domain.terms.base import (
    CustodianSection,
    FundSection,
    Strict,
    block_types,
    known_keys,
    sections,
)
from settlement.domain.terms.limits import Limit
from settlement.domain.terms.rules import Rule
from settlement.domain.terms_file import MERGED_KINDS, Entry, as_rows, entries_of, load_toml
from settlement.feeds.plain.mapping_checks import LAYOUT_CHECKS
from settlement.feeds.registry import Feed, Incoming, Part, Reading, register
from settlement.feeds.tabular.encoding import decoded


def recognises(file: Incoming) -> bool:
    opening = re.compile(rb"^\s*(\[\[(fund|rule)\]\]|\[custodian\])\s*$", re.M)
    return file.name.lower().endswith(".toml") or bool(opening.search(file.content[:4096]))


def read(file: Incoming) -> Reading:
    entries: dict[tuple[str, str, date], Entry] = {}
    for row, (kind, block) in enumerate(_blocks(file), 1):
        with _blaming(file, kind, row):
            _check_keys(kind, block)
            for entry in entries_of(DESK, kind, block, row):
                if entries.setdefault((kind, entry.key, entry.day), entry) is not entry:
                    raise ValueError(f"{entry.key} is given twice for the same `from` day")
    if not entries:
        raise BadFile(file.path, "has no terms in it", advice="See `settle template terms`.")
    _check_together(file, list(entries.values()))
    return Reading([Part(TERMS, as_rows(entries.values()))])


def _blocks(file: Incoming) -> Iterator[tuple[str, Mapping[str, Any]]]:
    try:
        document = load_toml(decoded(file.path, file.content))
    except (TOMLDecodeError, RecursionError) as error:
        raise BadFile(file.path, f"is not TOML: {error}") from None
    kinds = [*MERGED_KINDS, *block_types()]
    for kind, given in document.items():
        blocks = given if isinstance(given, list) else [given]
        if kind not in kinds or not all(isinstance(block, dict) for block in blocks):
            raise BadFile(file.path, not_known(kind, "kind of block", kinds))
        yield from ((kind, block) for block in blocks)


def _check_keys(kind: str, block: Mapping[str, Any]) -> None:
    for key in sorted(block.keys() - known_keys(kind)):
        one_of(key, "key", sorted(known_keys(kind)))
    own_name = {"fund": "code", "preset": "name"}.get(kind)
    if own_name and not isinstance(block.get(own_name), str):
        raise ValueError(f"`{own_name}` must be given, in quotes")


def _check_together(file: Incoming, entries: Sequence[Entry]) -> None:
    standing = file.standing.with_entries(entries)
    for entry in entries:
        with _blaming(file, entry.kind, entry.row):
            _check_entry(entry, standing)
    if changed := [entry.day for entry in entries if entry.kind == "fund"]:
        for day in sorted({e.day for e in standing.entries if e.day >= min(changed)}):
            _check_accounts(file, day, standing.on(day))


def _check_entry(entry: Entry, standing: Standing) -> None:
    terms = standing.on(entry.day)
    if entry.kind == "fund":
        _check_fund(terms.funds[entry.key], terms)
    elif entry.kind == "preset":
        preset = entry.key.rpartition("/")[0]
        _check_fund(Fund({**terms.presets[preset], "code": "-", "terms": preset}), terms)
    elif entry.kind == "custodian":
        _check_sections(terms.custodian, CustodianSection)
    elif entry.kind in LAYOUT_CHECKS:
        LAYOUT_CHECKS[entry.kind](entry.body)
    elif entry.kind == Limit.KIND:
        check_limit(Limit.model_validate_json(entry.body), terms, standing.on())
    elif entry.kind == Rule.KIND:
        _check_rule(Rule.model_validate_json(entry.body))


def _check_fund(fund: Fund, terms: InForce) -> None:
    if fund.code in (CUSTODIAN, UNASSIGNED):
        raise ValueError(f"{fund.code!r} is reserved, and cannot be a fund's code")
    one_of(fund.identity.terms, "preset", sorted(terms.presets))
    _check_sections(fund, FundSection)
    check_agreement(fund, terms)


def _check_sections(terms: Terms, family: type[Strict]) -> None:
    for section in sections(family):
        terms.terms(section)


def _check_rule(rule: Rule) -> None:
    shipped = _SHIPPED.on().blocks(Rule)
    usual = shipped[one_of(rule.name, "rule", list(shipped))].value
    if rule.value is None or (usual is not None and type(rule.value) is not type(usual)):
        raise ValueError(f'{rule.name} needs a `value` such as "{usual or "0.01"}"')


def _check_accounts(file: Incoming, day: date, terms: InForce) -> None:
    """An account that two funds claim would book one fund's money to the other."""
    owners: dict[tuple[str, str], str] = {}
    for fund in terms.funds.values():
        own = fund.identity
        claims = [(f"{m} account", a) for m, each in own.securities_accounts.items() for a in each]
        claims += [("bank account", own.bank_account)] if own.bank_account else []
        claims += [("registrar's code", code) for code in own.share_classes.values()]
        for claim in claims:
            if (owner := owners.setdefault(claim, fund.code)) != fund.code:
                cause = f"on {day} the {' '.join(claim)} belongs to both {owner} and {fund.code}"
                raise BadFile(file.path, cause, advice="Give each account to one fund.")


@contextmanager
def _blaming(file: Incoming, kind: str, row: int) -> Iterator[None]:
    where = f"{file.path}, block {row} [{kind}]"
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(str(part) for part in first["loc"]) or None
        value = None if first["type"] == "missing" else first["input"]
        raise BadFile(where, f"is refused: {first['msg']}", field=field, value=value) from None
    except ValueError as error:
        raise BadFile(where, str(error)) from None


_SHIPPED = Standing()

register(Feed("terms", "条款与规则", recognises, read, rank=5))
