"""How to read files that settle has never seen."""

from typing import Literal, Self

from pydantic import model_validator

from settlement.domain.terms.base import Block, Code


class Mapping(Block):
    """A sender's own layout, as one of the plain tables. It is known by its headers."""

    KIND = "mapping"

    name: Code
    table: str
    columns: dict[str, str]
    """For each of our columns, their header."""
    fixed: dict[str, str] = {}
    """For a column that their file lacks, its value in every row."""
    words: dict[str, dict[str, str]] = {}
    """For a column, their words with ours."""
    skip: dict[str, tuple[str, ...]] = {}
    """For a header of theirs, the values that mark a row as not for this table."""
    date_format: str | None = None

    @property
    def key(self) -> str:
        return self.name


class ValuationCode(Block):
    """What a valuation table keeps under one code (科目代码), where its names do not say."""

    KIND = "valuation_code"

    code: Code
    fund: Code | None = None
    market: Literal["SH", "SZ", "BJ", "HK", "IB", "OF"] | None = None
    """The securities under the code are of this market."""
    account: Code | None = None
    """What is under the code is the balance of this account of ours."""

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        if (self.market is None) == (self.account is None):
            raise ValueError("give either `market` or `account`")
        return self

    @property
    def key(self) -> str:
        return f"{self.fund or ''}/{self.code}"
