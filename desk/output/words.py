"""The evening's words in Chinese. Scripts always get the English keys."""

from typing import Final

import polars as pl

from desk.output.cells import Language

_CHINESE: Final = {
    # Statuses and states
    "agreed": "一致",
    "timing": "时间性差异",
    "breaks": "有差异",
    "incomplete": "数据不全",
    "open": "待处理",
    "proposed": "待复核",
    "accepted": "已接受",
    "reopened": "重新打开",
    # Areas and parties
    "trades": "交易",
    "securities": "证券",
    "cash": "资金",
    "book": "托管账",
    "manager": "管理人",
    "external": "外部",
    "all": "三方",
    # Causes
    "missing_at_manager": "管理人未记",
    "missing_at_csdc": "中国结算无",
    "missing_in_book": "托管账未记",
    "missing_at_bank": "银行未达",
    "quantity": "数量",
    "amount": "金额",
    "fees": "费用",
    "side": "方向",
    "duplicate": "重复",
    "balance": "余额",
    "unassigned": "无归属",
    "summary": "汇总",
    # Diagnoses
    "missed": "漏记",
    "no_such_trade": "无此成交",
    "failed_settlement": "交收失败",
    "duplicated": "重复记账",
    "wrong_side": "方向记反",
    "wrong_fund": "串户",
    "wrong_code": "代码错误",
    "transposed_digits": "数字颠倒",
    "wrong_quantity": "数量错误",
    "bond_units": "债券单位",
    "price": "价格",
    "accrued_interest": "应计利息",
    "booked_late": "迟记",
    "booked_early": "早记",
    "csdc_differs": "中国结算不符",
    "exchange_differs": "与交易所不符",
    "corporate_action": "权益未记",
    "connect_unsettled": "港股通未交收",
    "repo_interest": "回购利息",
    "repo_no_first_leg": "回购缺首期",
    "repo_no_maturity": "回购缺到期",
    "repo_open": "未到期回购",
    "principal": "合同本金",
    "interbank_unsettled": "银行间未结算",
    "gross_pending": "非担保待交收",
    "bank_charge": "银行费用",
    "bank_interest": "银行利息",
    "unknown_entry": "不明收付",
    "not_at_bank": "银行未达",
    "not_booked": "收付未记",
    "registrar_late": "申赎款未达",
    "paid_otherwise": "实付不符",
    "unknown_account": "未知证券账户",
    "unknown_bank_account": "未知银行账户",
    "unknown_fund": "未知基金",
    "ended_fund": "基金已终止",
    "summary_differs": "汇总不符",
    "reserve_minimum": "最低备付金不符",
    "reserve_balance": "备付金余额不足",
    "margin_balance": "结算保证金不符",
    "csdc_movements": "资金变动不符",
    "their_fees": "相应交易费用",
    "within_tolerance": "容差内尾差",
    "unexplained": "未解释",
    # Rules of matching
    "reference": "编号相同",
    "content": "内容相同",
    "fills": "分笔合并",
    "markets": "多市场合并",
    "parts": "分次收付",
    "late": "迟到",
    "window": "日期窗口内",
    "tolerance": "容差内",
    "by_hand": "手工",
    "adjustment": "调整",
    # On the workbook's other sheets
    "error": "估值错误",
    "report": "须报告",
    "announce": "须公告",
    "within": "合规",
    "breach": "超标",
    "unknown": "未知",
    "active": "主动",
    "passive": "被动",
    "overdue": "已逾期",
    "cured": "已消除",
    "custodian": "托管人",
    "registrar": "登记机构",
    # Findings
    "unknown_code": "未知业务代码",
    "does_not_add_up": "金额勾稽不符",
}
LABELS: Final = {
    **{key: _CHINESE[key] for key in ("trades", "securities", "cash")},
    **{key: _CHINESE[key] for key in ("agreed", "timing", "breaks", "incomplete")},
    "fund": "基金",
    "funds": "基金",
    "name": "名称",
}
"""Of the columns that no report has."""

_WORDED: Final = (
    *("status", "state", "area", "cause", "diagnosis", "odd_one", "to", "step", "rule", "party"),
    *("trades", "securities", "cash", "finding", "verdict", "who"),
)


def word(key: str, language: Language) -> str:
    return _CHINESE.get(key, key) if language == "zh" else key


def worded(rows: pl.DataFrame, language: Language) -> pl.DataFrame:
    if language != "zh":
        return rows
    names = [name for name in _WORDED if rows.schema.get(name) == pl.String]
    return rows.with_columns(pl.col(names).replace(_CHINESE))


def either(language: Language, english: str, chinese: str) -> str:
    return chinese if language == "zh" else english
