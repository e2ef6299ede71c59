"""What a breach asks of the manager and of the custodian, and by when."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Final, Literal

from projections.day import Day
from projections.deadlines import Deadline, sets_deadlines
from projections.limits.breaches import breaches
from projections.limits.in_force import in_force
from projections.limits.reports import label_of
from settlement.domain.clock import end_of
from settlement.domain.decisions.breaches import Breach

_Step = tuple[date, Literal["manager", "custodian"], str]

# What is to be done and what follows if it is not, in English and in Chinese.
_WORDS: Final = {
    "limit_build_up": (
        "Bring {} within its limit before the build-up period ends",
        "It becomes a breach with no cure period",
        "建仓期结束前使 {} 符合比例",
        "构成超标，且无调整期",
    ),
    "limit_cure": (
        "Cure the breach of {}",
        "The custodian reports it to the regulator",
        "纠正 {} 超标",
        "托管人报告中国证监会",
    ),
    "limit_notice": (
        "Notify the manager in writing of the breach of {}",
        "The custodian has failed to supervise",
        "书面通知管理人 {} 超标",
        "托管人未履行监督职责",
    ),
    "limit_reply": (
        "Reply in writing about the breach of {}",
        "The custodian may report it to the regulator",
        "就 {} 超标书面回函",
        "托管人可报告中国证监会",
    ),
    "limit_escalation": (
        "Report the breach of {} to the regulator",
        "The custodian has failed to supervise",
        "向中国证监会报告 {} 超标",
        "托管人未履行监督职责",
    ),
}


@sets_deadlines
def after_breaches(day: Day) -> Iterator[Deadline]:
    for breach in breaches(day):
        limit = in_force(day).limits.get(breach.fund, {}).get(breach.limit)
        clause = f"Agreement: investment limits ({(limit and limit.clause) or breach.limit})"
        about = f" ({breach.subject})" if breach.subject else ""
        for due, who, kind in _steps(day, breach):
            what, otherwise, what_zh, otherwise_zh = _WORDS[kind]
            yield Deadline(
                end_of(due),
                breach.fund,
                who,
                kind,
                what.format(breach.limit + about),
                clause,
                otherwise,
                what_zh=what_zh.format(label_of(day, breach) + about),
                otherwise_zh=otherwise_zh,
            )


def reply_due(day: Day, notified: date) -> date:
    return _days_after(day, notified, "breach_reply_days")


def _steps(day: Day, breach: Breach) -> Iterator[_Step]:
    if breach.binds_from:
        yield breach.binds_from - timedelta(1), "manager", "limit_build_up"
        return
    if breach.due and not breach.ended:
        yield breach.due, "manager", "limit_cure"
    # One that the market caused and took away again needs no letter after the event.
    if not breach.notified and (not breach.ended or breach.cause == "active"):
        yield _days_after(day, breach.since, "breach_notice_days"), "custodian", "limit_notice"
    if breach.notified and not breach.answered:
        yield reply_due(day, breach.notified), "manager", "limit_reply"
    if not breach.escalated and (since := breach.reportable(day.date)):
        yield _days_after(day, since, "breach_report_days"), "custodian", "limit_escalation"


def _days_after(day: Day, start: date, rule: str) -> date:
    return day.trading.shift(start, int(day.figure(rule)))
