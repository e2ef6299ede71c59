from desk.cli.app import FundOption, MaybeDate, Paths, command
from desk.cli.call import Call

_LABELS = {
    "fund": "基金代码",
    "date": "日期",
    "account": "科目",
    "opening_balance": "期初余额",
    "cost": "成本",
}


@command(rows=True)
def opening(
    call: Call,
    paths: Paths,
    fund: FundOption = None,
    date: MaybeDate = None,
) -> None:
    """Draw opening balances from valuation tables, or CSDC's holdings and a bank statement.

    Nothing is stored: write them with --out, check them, and ingest that file.
    """
    from desk.intake.files import files_in
    from desk.intake.opening import draw_opening
    from desk.parsing import maybe_date

    drawn = draw_opening(files_in(paths), call.standing(), fund, maybe_date(date))
    call.show(drawn.rows, _LABELS, "opening")
    call.warn(*drawn.notes)
    if call.out:
        call.say(f"Check it, then: settle ingest {call.out}")
    elif call.for_people:
        call.say("Nothing is stored. Add --out opening.csv, and ingest that file.")
