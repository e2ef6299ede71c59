"""The evening for a tired person: the verdict first, and then only what needs a look."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Final

import polars as pl

from desk.evening import Evening
from desk.output.cells import Language, in_language
from desk.output.text import aligned, as_table
from desk.output.tones import OF_A_FINDING, Tone
from desk.output.words import LABELS, either, word, worded
from projections.expected import AREAS
from projections.funding import verdict
from projections.reconciliation.advice import advice, figure
from projections.reconciliation.life import EXCUSED, Case
from projections.reconciliation.status import STATUSES
from projections.report import report_named
from settlement.domain.money import ZERO

Line = tuple[str, Tone | None]

MOST_LISTED: Final = 20
"""Funds, files or causes. The workbook and the reports have them all."""

_TONES: Final[dict[str, Tone]] = {"agreed": "green", "timing": "yellow"}


def evening_lines(evening: Evening, language: Language) -> Iterator[Line]:
    yield verdict_line(evening, language), _TONES.get(evening.verdict, "red")
    for section in (_missing, _funds, _breaks, _notes, _shortfalls):
        if lines := list(section(evening, language)):
            yield "", None
            yield from lines


def verdict_line(evening: Evening, language: Language) -> str:
    say, counts = partial(either, language), evening.fund_counts
    funds = sum(counts.values())
    answer = word(evening.verdict, language).upper()
    if not funds:
        why = say(
            "no fund was compared. One needs its terms, and counts from the day after it opens.",
            "当日没有可对账的基金。基金须有条款，并自期初日的次日起对账。",
        )
        return f"{evening.date}  {answer}: {why}"
    of = say(f"{funds:,} fund{'s' * (funds != 1)}", f"共 {funds:,} 只基金")
    phrases = {"breaks": "with breaks", "timing": "with timing items only"}
    parts = [
        say(f"{counts[each]:,} {phrases.get(each, each)}", f"{word(each, 'zh')} {counts[each]:,}")
        for each in reversed(STATUSES)
        if counts[each]
    ]
    if evening.by_fund.get("custodian", "agreed") != "agreed":
        parts.append(say("and the custodian's own rows need a look", "托管人自身另有待查事项"))
    return f"{evening.date}  {answer}  {of}" + say(": ", "：") + say(", ", "，").join(parts)


def fund_table(evening: Evening) -> pl.DataFrame:
    """A row for each fund, the worst first."""
    by_area = {(fund, area): status for fund, area, status, *_ in evening.status.iter_rows()}
    funds = sorted(evening.by_fund, key=lambda f: (-STATUSES.index(evening.by_fund[f]), f))
    terms = evening.day.terms.funds
    rows = [
        (f, terms[f].identity.name if f in terms else "", *(by_area.get((f, a)) for a in AREAS))
        for f in funds
    ]
    return pl.DataFrame(rows, dict.fromkeys(["fund", "name", *AREAS], pl.String), orient="row")


def _missing(evening: Evening, language: Language) -> Iterator[Line]:
    say = partial(either, language)
    files = in_language(evening.missing, language).group_by("file", "due").agg("fund")
    rows = [
        (
            file,
            due,
            ", ".join(funds)
            if len(funds) <= 4
            else say(f"{len(funds):,} funds", f"{len(funds):,} 只基金"),
        )
        for file, due, funds in files.sort("due", "file").iter_rows()
    ]
    if rows:
        yield say("Files that have not come", "未到文件"), "yellow"
        table = pl.DataFrame(rows, ["file", "due", "funds"], orient="row")
        yield from _table(evening, table, "missing-files", language)


def _funds(evening: Evening, language: Language) -> Iterator[Line]:
    table = fund_table(evening)
    if table.height > MOST_LISTED:
        table = table.head(sum(status != "agreed" for status in evening.by_fund.values()))
    if table.height:
        yield from _table(evening, table, "status", language)


def _breaks(evening: Evening, language: Language) -> Iterator[Line]:
    say, counts = partial(either, language), evening.break_counts
    if not (evening.cases or counts["cleared"]):
        return
    new, persisting, cleared = (f"{counts[name]:,}" for name in ("new", "persisting", "cleared"))
    yield (
        say(
            f"Breaks: {new} new, {persisting} persisting, {cleared} cleared",
            f"差异：新增 {new}，未结 {persisting}，已消除 {cleared}",
        ),
        "yellow",
    )
    listed = {case.found.id for case in evening.cases}
    linked: dict[str, list[Case]] = defaultdict(list)
    causes: list[Case] = []
    for case in evening.cases:
        cause = next((name for name in case.found.causes if name in listed), None)
        (linked[cause] if cause else causes).append(case)
    if len(causes) > MOST_LISTED:
        causes.sort(key=lambda case: (case.state in EXCUSED, -abs(case.found.amount or ZERO)))
    if causes:
        yield from _cases(
            [(c, linked[c.found.id]) for c in causes[:MOST_LISTED]], evening, language
        )
    yield from _more(evening, len(causes), "breaks", language)


def _cases(
    groups: Sequence[tuple[Case, list[Case]]], evening: Evening, language: Language
) -> Iterator[Line]:
    names = ("id", "fund", "key", "cause", "book", "manager", "external", "age", "state")
    labels = report_named("breaks").columns
    heading = [labels[name] if language == "zh" else name for name in names]
    rows = [
        _cells(evening, case, "" if case is cause else "└ ", language)
        for cause, under in groups
        for case in (cause, *under)
    ]
    to_right = [name in ("book", "manager", "external", "age") for name in names]
    title, rule, *body = aligned(heading, rows, to_right)
    yield from ((title, None), (rule, None))
    lines, indent = iter(body), " " * rule.index(" ")
    for cause, under in groups:
        yield from ((text, None) for text in islice(lines, 1 + len(under)))
        yield f"{indent}  → {either(language, *advice(cause))}", None


def _cells(evening: Evening, case: Case, mark: str, language: Language) -> list[str]:
    found = case.found
    state = word(case.state, language)
    if case.state in EXCUSED:
        state += either(language, f" until {case.clear_by}", f" 至 {case.clear_by}")
    return [
        *(found.id, found.fund, mark + found.key, word(found.cause, language)),
        *(figure(found, each) for each in (found.book, found.manager, found.external)),
        str(evening.day.trading.count(found.first_seen, evening.date)),
        state + (f" ({case.owner})" if case.owner else ""),
    ]


def _notes(evening: Evening, language: Language) -> Iterator[Line]:
    say = partial(either, language)
    if count := evening.status["not_verified"].sum():
        english = f"Not verified, for want of a statement of the day: {count:,} balances."
        hint = f"settle report not-verified --date {evening.date}"
        yield f"{say(english, f'{count:,} 项余额当日无对账单，未经外部核对。')} ({hint})", None
    if (rows := evening.for_review).height:
        yield say("For review: booked as the file says", "待核记录：已按文件入账"), "yellow"
        shown = rows.select("fund", "finding", "source", "row", "security", "code", "net")
        yield from _table(evening, shown, "review", language)


def funding_lines(evening: Evening, language: Language) -> Iterator[Line]:
    if any(evening.fund_counts.values()):
        for finding in verdict.of_funds(evening.rows("funding")):
            text = either(language, f"Funding: {finding.text}", f"头寸：{finding.text_zh}")
            yield text, OF_A_FINDING[finding.level]


def _shortfalls(evening: Evening, language: Language) -> Iterator[Line]:
    yield from funding_lines(evening, language)
    short = evening.shortfalls.drop_nulls("shortfall")
    if short.height > 1:
        table = short.select("fund", "deadline", "payable", "available", "shortfall")
        yield from _table(evening, table, "funding", language)


def _table(evening: Evening, rows: pl.DataFrame, report: str, language: Language) -> Iterator[Line]:
    labels = {**report_named(report).columns, **LABELS}
    for text in as_table(worded(rows.head(MOST_LISTED), language), labels, language):
        yield text, None
    yield from _more(evening, rows.height, report, language)


def _more(evening: Evening, count: int, report: str, language: Language) -> Iterator[Line]:
    if (more := count - MOST_LISTED) > 0:
        words = either(language, f"… and {more:,} more: ", f"……另有 {more:,} 项：")
        yield f"{words}settle report {report} --date {evening.date}", None
