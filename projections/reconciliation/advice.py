"""For each diagnosis, a sentence that says who should do what, in English and in Chinese."""

from decimal import Decimal
from typing import Final

from projections.reconciliation.breaks import Break
from projections.reconciliation.bridge import UNEXPLAINED
from projections.reconciliation.life import Case

_OF_ITEMS: Final = {
    "missed": (
        "The manager has not booked this trade, and should book it.",
        "管理人漏记此笔成交，应补记。",
    ),
    "no_such_trade": (
        "CSDC has no such trade. The manager should confirm it with the broker, or reverse it.",
        "中国结算无此笔成交。管理人应向券商核实，或予冲销。",
    ),
    "failed_settlement": (
        "This gross trade failed to settle. The manager should reverse it.",
        "此笔非担保交易交收失败，管理人应予冲销。",
    ),
    "duplicated": (
        "The manager has booked this trade twice, and should reverse one.",
        "管理人重复记账，应冲销其中一笔。",
    ),
    "wrong_side": (
        "The manager has this trade on the wrong side, and should rebook it.",
        "管理人买卖方向记反，应冲销后重记。",
    ),
    "wrong_fund": (
        "The manager has booked this to fund {about}, and should move it here.",
        "管理人误记入基金 {about}，应调回本基金。",
    ),
    "wrong_code": (
        "The manager has booked this as {about}, and should correct the code.",
        "管理人误记为 {about}，应更正证券代码。",
    ),
    "transposed_digits": (
        "Two digits are swapped: {manager} for {book}. The manager should correct it.",
        "数字颠倒：{book} 误记为 {manager}，管理人应更正。",
    ),
    "wrong_quantity": (
        "The manager has {manager} where CSDC has {book}, and should correct the quantity.",
        "管理人记 {manager}，中国结算为 {book}，管理人应更正数量。",
    ),
    "bond_units": (
        "{manager} for {book} is a mix-up of 张, 手 and face value. The manager should correct it.",
        "{book} 误记为 {manager}，系张、手与面值混用，管理人应更正。",
    ),
    "price": (
        "The quantity agrees and the amount is {gap} out. The manager should check the price.",
        "数量一致，金额相差 {gap}，管理人应核对成交价格。",
    ),
    "accrued_interest": (
        "The accrued interest is {gap} out. The manager should take CSDC's.",
        "应计利息相差 {gap}，管理人应以中国结算为准。",
    ),
    "fees": (
        "The manager's fees are {gap} out. It should take CSDC's.",
        "交易费用相差 {gap}，管理人应以中国结算为准。",
    ),
    "booked_late": (
        "The manager booked this trade of {dated} late, on {about}, and should correct the date.",
        "{dated} 的成交，管理人迟至 {about} 记账，应更正日期。",
    ),
    "booked_early": (
        "CSDC has this trade on {about}. The manager booked it early, and should correct the date.",
        "中国结算的成交日为 {about}，管理人提前记账，应更正日期。",
    ),
    "csdc_differs": (
        "The exchange and the manager have {manager}, CSDC {book}. The custodian should ask CSDC.",
        "交易所与管理人均为 {manager}，中国结算为 {book}，托管人应向中国结算查询。",
    ),
    "exchange_differs": (
        "The exchange has {external} where CSDC has {book}. The custodian should ask CSDC.",
        "交易所为 {external}，中国结算为 {book}，托管人应向中国结算查询。",
    ),
    "bank_charge": (
        "The bank took a charge of {gap} ({about}). The custodian and the manager should book it.",
        "银行扣收费用 {gap}（{about}），托管人和管理人应入账。",
    ),
    "bank_interest": (
        "The bank paid interest of {gap} ({about}). The custodian and the manager should book it.",
        "银行结息 {gap}（{about}），托管人和管理人应入账。",
    ),
    "unknown_entry": (
        "Nothing in the book explains this entry ({about}). The custodian should ask the bank.",
        "账上无此笔收付（{about}），托管人应向银行查询。",
    ),
    "not_at_bank": (
        "The bank has not shown this {gap} ({about}). The custodian should ask the bank.",
        "银行未见此笔 {gap}（{about}），托管人应向银行查询。",
    ),
    "registrar_late": (
        "The registrar's net of {gap} has not moved at the bank. The manager should chase it.",
        "申赎净额 {gap} 银行尚未收付，管理人应催办。",
    ),
    "paid_otherwise": (
        "The bank moved {external} for {book}. The custodian should book the rest as owed.",
        "银行实际收付 {external}，账面为 {book}，托管人应将差额记为应收或应付。",
    ),
    "unknown_account": (
        "No fund has this securities account. The custodian should add it to a fund's terms.",
        "此证券账户不属于任何基金，托管人应将其补入基金条款。",
    ),
    "unknown_bank_account": (
        "No fund has this bank account. The custodian should add it to a fund's terms.",
        "此银行账户不属于任何基金，托管人应将其补入基金条款。",
    ),
    "unknown_fund": (
        "A file names this fund, which has no terms. The custodian should add them.",
        "文件中的此基金尚无条款，托管人应补录。",
    ),
    "ended_fund": (
        "CSDC has cleared business for this fund after its end. The custodian should check why.",
        "此基金已终止，但中国结算仍有其清算记录，托管人应核查。",
    ),
    "summary_differs": (
        "CSDC's summary is {gap} from its rows. The custodian should look for a missing batch.",
        "中国结算汇总与明细相差 {gap}，托管人应核查是否缺少批次。",
    ),
}

_OF_BALANCES: Final = {
    "corporate_action": (
        "The manager has not booked a corporate action of {about}, and should book it.",
        "管理人未记 {about} 的权益业务，应补记。",
    ),
    "connect_unsettled": (
        "The manager counts Stock Connect trades when they settle. It should agree by {by}.",
        "管理人按交收日记港股通交易，应于 {by} 前一致。",
    ),
    "interbank_unsettled": (
        "An interbank trade in {about} has not settled. This should clear by {by}.",
        "{about} 的银行间交易尚未结算，应于 {by} 前消除。",
    ),
    "gross_pending": (
        "A gross trade in {about} waits for its result, which is due on {by}.",
        "{about} 的非担保交易待交收结果，应于 {by} 到达。",
    ),
    **dict.fromkeys(
        ["not_booked", "bank_charge", "bank_interest", "registrar_late"],
        (
            "The manager has not booked a payment of {item} ({about}), and should book it.",
            "管理人未记一笔 {item} 的收付（{about}），应补记。",
        ),
    ),
    "transposed_digits": (
        "Two digits are swapped in {whose} figure, which should be corrected.",
        "{whose_zh}的数字有两位颠倒，应更正。",
    ),
    "bond_units": (
        "张, 手 and face value are mixed up in {whose} figure, which should be corrected.",
        "{whose_zh}的数量混用了张、手与面值，应更正。",
    ),
}

_UNEXPLAINED: Final = {
    "manager": (
        "Nothing explains {rest} of the manager's figure. The manager should trace it.",
        "管理人余额有 {rest} 无法解释，管理人应查明。",
    ),
    "external": (
        "Nothing explains {rest} of the outside figure. The custodian should ask its sender.",
        "外部余额有 {rest} 无法解释，托管人应向发送方查询。",
    ),
    "book": (
        "The book is {rest} from both others. The custodian should look for a missing file.",
        "托管账与其余两方相差 {rest}，托管人应核查是否缺少文件。",
    ),
    "all": (
        "All three differ. The custodian should settle the outside figure first.",
        "三方均不一致，托管人应先核实外部余额。",
    ),
}
_LINKED: Final = ("It clears with {causes}.", "随 {causes} 一并消除。")
_SUGGESTED: Final = (
    "These add up. If they are one payment, the custodian should match them: {group}",
    "以下各项金额相符。如属同一笔收付，托管人应手工匹配：{group}",
)
_WHOSE: Final = {
    "manager": ("the manager's", "管理人"),
    "external": ("the outside", "外部"),
    "book": ("the book's", "托管账"),
    "all": ("one", "其中一方"),
}


class _Words:
    """Works out only what a sentence asks for."""

    def __init__(self, found: Break) -> None:
        self._found = found

    def __getitem__(self, name: str) -> object:
        found = self._found
        if name in ("book", "manager", "external"):
            return figure(found, getattr(found, name))
        if name == "item":
            named = (item for item in found.to_manager if item.label == found.about)
            return figure(found, next((abs(item.amount) for item in named), None))
        if name in ("gap", "rest"):
            items = (*found.to_manager, *found.to_external)
            rests = [item.amount for item in items if item.diagnosis == UNEXPLAINED]
            return figure(found, abs(rests[0]) if rests else max(found.known) - min(found.known))
        whose, whose_zh = _WHOSE[found.odd_one]
        words = {"about": found.about or "-", "by": found.clear_by, "whose": whose}
        return {**words, "whose_zh": whose_zh, "dated": found.first_seen}[name]


def advice(case: Case) -> tuple[str, str]:
    found = case.found
    if case.adds_up_with:
        group = " ".join(case.adds_up_with)
        return _SUGGESTED[0].format(group=group), _SUGGESTED[1].format(group=group)
    if found.causes:
        causes = ", ".join(found.causes[:3]) + (" …" if len(found.causes) > 3 else "")
        return _LINKED[0].format(causes=causes), _LINKED[1].format(causes=causes)
    if found.advice:
        return found.advice
    english, chinese = (
        (_OF_BALANCES.get(found.diagnosis) if found.is_bridged else None)
        or _OF_ITEMS.get(found.diagnosis)
        or _UNEXPLAINED[found.odd_one]
    )
    if "{" not in english:
        return english, chinese
    return english.format_map(_Words(found)), chinese.format_map(_Words(found))


def counts_units(found: Break) -> bool:
    """Whether its figures are quantities, not money."""
    by_quantity = found.area == "trades" and found.cause not in ("amount", "fees", "unassigned")
    return by_quantity or found.area == "securities"


def figure(found: Break, value: Decimal | None) -> str:
    text = "" if value is None else f"{value:,.2f}"
    return text.removesuffix(".00") if counts_units(found) else text
