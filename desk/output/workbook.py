"""The evening workbook: a summary to sign, a sheet an area, bridges, and what is due next."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Final

import polars as pl

from desk.evening import Evening
from desk.output.cells import Language
from desk.output.evening_text import MOST_LISTED, fund_table, funding_lines, verdict_line
from desk.output.printout import TONES, Printout, Style
from desk.output.sheets import workbook
from desk.output.words import LABELS, either, word
from projections.expected import AREAS
from projections.reconciliation.status import STATUSES
from projections.report import reports
from settlement.domain.errors import Refused

FURTHER: Final = (
    "unmatched",
    "missing-files",
    "not-verified",
    "funding",
    "deadlines",
    "nav",
    "limits",
)
"""Reports that get a sheet when they have rows."""

_AGES: Final = ((0, 0), (1, 2), (3, 5), (6, 10), (11, None))
_SUMMARY_COLUMNS: Final = 11
_BOLD: Final[Style] = {"bold": True}
_TOTAL: Final[Style] = {"bold": True, "bg_color": "#F3F5F8", "bottom_color": "#000000"}
_LINKED: Final[Style] = {"font_color": "#5F6B7A"}


def evening_workbook(
    evening: Evening, language: Language = "en", *, matched: bool = False, title: str | None = None
) -> bytes:
    """`title` says whose funds these are."""
    buffer, known = io.BytesIO(), reports()
    further, left_out = {}, []
    for name in (*FURTHER, *["matches"] * matched):
        try:
            further[name] = evening.rows(name)
        except Refused as refusal:  # a NAV that lacks a rule must not hold up the reconciliation
            left_out.append(f"{either(language, name, known[name].label)}: {refusal}")
    with workbook(buffer) as book:

        def page(english: str, chinese: str) -> Printout:
            name = either(language, english.replace("-", " ").capitalize(), chinese)
            return Printout(
                book, name.replace("Nav", "NAV"), language, f"{evening.date}  {title or ''}"
            )

        _summary(page("summary", "汇总"), evening, language, title, left_out)
        page("status", known["status"].label).whole(evening.status, known["status"].columns)
        for area in AREAS:
            rows = evening.breaks.filter(area=area).drop("area", "suggestion", "first_seen")
            styles = [_LINKED if cause else {} for cause in rows["caused_by"]]
            sheet = page(area, word(area, "zh"))
            labels = {**known["breaks"].columns, "cash_effect": known["breaks"].columns["amount"]}
            sheet.whole(_for_reading(rows), labels, styles=styles)
            if count := evening.status.filter(area=area, status="incomplete").height:
                english = f"Funds that could not be compared in full: {count:,}. See Missing files."
                sheet.line()
                sheet.line(
                    either(language, english, f"{count:,} 只基金未能完整核对，见未到文件。"), _BOLD
                )
        _bridges(page("bridges", known["bridges"].label), evening, language)
        for name, rows in further.items():
            if rows.height:
                page(name, known[name].label).whole(rows, known[name].columns)
    return buffer.getvalue()


def by_manager(evening: Evening, path: Path) -> Iterator[tuple[Path, str, Evening]]:
    """A file name, a title and an evening for each manager. No two share a file."""
    taken = set[str]()
    for title, own in evening.by_manager():
        name = re.sub(r"[^\w-]+", "_", title).strip("_")[:60]
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        yield path.with_stem(f"{path.stem}-{name}"), title, own


def _for_reading(rows: pl.DataFrame) -> pl.DataFrame:
    """What it is and what to do come first. An empty column only makes the print smaller."""
    first = ["fund", "key", "cause", "diagnosis", "book", "manager", "external", "amount", "advice"]
    unused = [n for n in ("amount", "clear_by", "owner", "caused_by") if rows[n].is_null().all()]
    rows = rows.select(*first, pl.exclude(*first, "id", "caused_by"), "id", "caused_by")
    return rows.drop(unused).rename({"amount": "cash_effect"}, strict=False)


def _bridges(page: Printout, evening: Evening, language: Language) -> None:
    """Each reads like a sum: the book's balance, the items, and the other's balance ruled off."""
    rows = evening.rows("bridges")
    ends = {"book": _BOLD, "manager": _TOTAL, "external": _TOTAL}
    names = {
        party: either(language, f"Balance per {party}", f"{word(party, 'zh')}余额")
        for party in ends
    }
    styles = [ends.get(step, {}) for step in rows["step"]]
    shown = rows.with_columns(pl.col("step").replace(names)).drop("to")
    page.whole(shown, reports()["bridges"].columns, styles=styles)


def _summary(
    page: Printout, evening: Evening, language: Language, title: str | None, left_out: Sequence[str]
) -> None:
    say = partial(either, language)
    heading = partial(page.line, bold=True, font_size=12)
    page.line(
        say("Daily reconciliation", "每日对账报告") + (f" · {title}" if title else ""),
        bold=True,
        font_size=16,
    )
    as_of = say("As of log position {}, engine {}", "日志位置 {}，引擎版本 {}")
    page.line(as_of.format(evening.position, evening.engine), _LINKED)
    page.line()
    page.sheet.set_row(page.row, 26)
    verdict = {**TONES[evening.verdict], "bold": True, "font_size": 13, "valign": "vcenter"}
    page.line(verdict_line(evening, language), verdict, across=_SUMMARY_COLUMNS, indent=1)
    for text in [
        *(text for text, _ in funding_lines(evening, language)),
        *evening.warnings,
        *left_out,
    ]:
        page.line(text)
    funds = fund_table(evening)
    for english, chinese, rows in [
        (
            "By area: funds in each status, then breaks and their money",
            "各范围：各状态的基金数，以及差异笔数与金额",
            _by_area(evening),
        ),
        ("Open breaks, by age in trading days", "未结差异账龄（交易日）", _by_age(evening)),
    ]:
        page.line()
        heading(say(english, chinese))
        page.table(rows, {**reports()["status"].columns, **LABELS})
    page.line()
    _sign_off(page, say)
    if funds.height:
        page.line()
        more = say(
            f" (the first {MOST_LISTED} of {funds.height:,})",
            f"（共 {funds.height:,} 只，列出前 {MOST_LISTED} 只）",
        )
        heading(say("Funds, the worst first", "各基金状态") + more * (funds.height > MOST_LISTED))
        page.table(funds.head(MOST_LISTED).select("fund", *AREAS, "name"), LABELS)


def _sign_off(page: Printout, say: Callable[[str, str], str]) -> None:
    for role in (
        say("Prepared by", "经办"),
        say("Reviewed by", "复核"),
        say("Approved by", "审批"),
    ):
        page.sheet.set_row(page.row, 26)
        page.sheet.write_string(page.row, 0, role, page.style(_BOLD))
        page.sheet.write_string(
            page.row, 4, say("Date", "日期"), page.style(align="right", indent=1)
        )
        for x in (1, 2, 3, 5, 6):
            page.sheet.write_blank(page.row, x, None, page.style(bottom=1))
        page.row += 1


def _by_area(evening: Evening) -> pl.DataFrame:
    counts = [(pl.col("status") == status).sum().alias(status) for status in STATUSES]
    sums = pl.col("new", "persisting", "cleared", "linked").sum()
    money = pl.when(pl.col("area") != "securities").then(pl.col("gross", "net"))
    rows = evening.status.group_by("area", maintain_order=True).agg(
        *counts, sums, pl.sum("gross", "net")
    )
    return rows.with_columns(money).sort(pl.col("area").cast(pl.Enum(AREAS)))


def _by_age(evening: Evening) -> pl.DataFrame:
    causes = evening.breaks.filter(pl.col("caused_by").is_null())
    columns: dict[str, Sequence[object]] = {"area": AREAS}
    for least, most in _AGES:
        name = f"{least}+" if most is None else f"{least}–{most}" if least else "0"
        aged = causes.filter(
            pl.col("age").is_between(least, pl.col("age") if most is None else most)
        )
        columns[name] = [(aged["area"] == area).sum() for area in AREAS]
    return pl.DataFrame(columns)
