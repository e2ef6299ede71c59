"""Beijing's shares, which funds hold and trade among their others."""

from collections.abc import Mapping
from typing import Any, Final

import polars as pl

from desk.generator.business.base import Business
from desk.generator.files import shenzhen
from desk.generator.files.dbf import Values, layouts, prefixed
from desk.generator.securities import share
from desk.generator.today import Today
from desk.generator.world import STYLES, World

# Its files are Shenzhen's, with a few fields fewer and these renamed.
_RENAMED: Final = {
    "ZQZH": "GDDM",
    "JYDY": "JYXW",
    "TGDY": "XWDM",
    "DDBH": "WTXH",
    "ZXBH": "CJHM",
    "JYJSF": "JYF",
}


class Beijing(Business):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        dice = world.plan.dice("beijing")
        count = world.securities.height // 20
        world.list(share(dice, f"{830001 + n}.BJ") for n in range(count))

    def terms(self, fund: Mapping[str, Any]) -> Mapping[str, object]:
        has_account = "shares" in STYLES[fund["preset"]].invests
        return {"securities_accounts": {"BJ": [fund["SZ"]]}} if has_account else {}

    def report(self, today: Today) -> None:
        is_trade = pl.col("business") == "trade"
        code = pl.when(is_trade).then(pl.lit("00")).otherwise(pl.lit("20"))
        rows = today.cleared.filter(market="BJ").with_columns(code=code)
        business: Values = {**shenzhen.business_fields(today), "ZQLB": "43"}
        _write(today, "bjsmx", rows.filter(is_trade), business)
        _write(today, "bjsjg", rows.filter(~is_trade), {**business, **shenzhen.RESULT_FIELDS})
        _write(today, "bjsdz", today.held_in("BJ"), shenzhen.holding_fields(today))


def _write(today: Today, layout: str, rows: pl.DataFrame, values: Values) -> None:
    own = prefixed(layout[3:].upper(), {_RENAMED.get(k, k): v for k, v in values.items()})
    known = {field.name: own[field.name] for field in layouts()[layout] if field.name in own}
    shenzhen.write(today, layout.upper(), layout, rows, known)
