"""One break on a terminal."""

from collections.abc import Iterator
from datetime import date

from desk.decisions.break_file import HISTORY_LABELS, BreakFile
from desk.output.cells import Language, in_language
from desk.output.text import as_table
from desk.output.words import either, worded
from projections.report import report_named


def break_lines(file: BreakFile, day: date, language: Language) -> Iterator[str]:
    if file.breaks.is_empty():
        yield either(language, f"{file.id} is not open on {day}.", f"{file.id} 于 {day} 已不存在。")
    else:
        own = worded(in_language(file.breaks, language), language).row(0, named=True)
        yield f"{own['id']}  {own['fund']}  {own['key']}: {own['diagnosis']} ({own['state']})"
        yield own["advice"]
    figures = (
        "id",
        "fund",
        "key",
        "cause",
        "book",
        "manager",
        "external",
        "first_seen",
        "caused_by",
    )
    sections = [
        ("Figures", "数字", file.breaks.select(figures), report_named("breaks").columns),
        ("Rows", "明细", file.rows.drop("break"), report_named("unmatched").columns),
        (
            "Bridge",
            "余额调节",
            file.bridge.drop("fund", "account"),
            report_named("bridges").columns,
        ),
        ("History", "处理记录", file.history, HISTORY_LABELS),
    ]
    for english, chinese, rows, labels in sections:
        if rows.height:
            yield from ("", either(language, english, chinese))
            yield from as_table(worded(rows, language), labels, language)
