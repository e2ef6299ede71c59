"""The NAV review in words, from the rows of the report `nav`."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Final

import polars as pl

from desk.output.cells import Language
from desk.output.tones import Tone
from desk.output.words import word
from projections.nav.review import VERDICTS

_PHRASES: Final = {"announce": "to announce", "report": "to report", "error": "in error"}
_MOST_NOTES: Final = 20


def verdict_line(rows: pl.DataFrame, day: date, language: Language) -> tuple[str, Tone]:
    counts, in_chinese = Counter(rows["verdict"]), language == "zh"
    called = {it: word(it, "zh") if in_chinese else _PHRASES.get(it, it) for it in VERDICTS}
    said = [f"{counts[it]:,} {called[it]}" for it in VERDICTS if counts[it]]
    early = rows.filter(~pl.col("trades").is_in(["agreed", "timing"]))["fund"].n_unique()
    if in_chinese:
        text = f"{day} 净值复核：{'，'.join(said) or '没有基金'}。"
        text += f"{early:,} 只基金的交易尚未核对一致。" if early else ""
    else:
        text = f"NAVs of {day}: {', '.join(said) or 'no fund has one'}."
        text += f" Funds whose trades are not yet reconciled: {early:,}." if early else ""
    if counts.keys() - {"agreed", "incomplete"}:
        return text, "red"
    return text, "green" if counts.keys() == {"agreed"} and not early else "yellow"


def notes(rows: pl.DataFrame, language: Language) -> Iterator[str]:
    """Those of the gravest verdicts first."""
    column = "note_zh" if language == "zh" else "note"
    noted = rows.drop_nulls(column).sort(
        pl.col("verdict").cast(pl.Enum(VERDICTS)), maintain_order=True
    )
    lines = noted.group_by("fund", column, maintain_order=True).agg("share_class").rows()
    for fund, note, classes in lines[:_MOST_NOTES]:
        yield f"  {fund} {', '.join(classes)}: {note}"
    if (more := len(lines) - _MOST_NOTES) > 0:
        yield f"  另有 {more:,} 条说明。" if language == "zh" else f"  And {more:,} more notes."
