"""Which limits a fund has: its agreement's, under the desk's changes for its preset and for it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Final

from settlement.domain.fund import Fund
from settlement.domain.names import one_of
from settlement.domain.standing import InForce
from settlement.domain.terms.limits import SIZES, Limit, LimitTerms

_WHOM: Final = frozenset(["since", "clauses", "presets", "funds"])


class Rulebook:
    def __init__(self, terms: InForce) -> None:
        # The wider a block's reach, the lower it lies. Among equals the later one wins.
        self._blocks = sorted(
            terms.blocks(Limit).values(),
            key=lambda b: (not b.clauses, -len(b.clauses), bool(b.funds), bool(b.presets)),
        )
        self._own: dict[str, list[int]] = defaultdict(list)
        for place, block in enumerate(self._blocks):
            for code in block.funds:
                self._own[code].append(place)
        self._laid: dict[tuple[object, ...], Mapping[str, Limit]] = {}

    def limits_of(self, fund: Fund) -> Sequence[Limit]:
        return [limit for limit in self.laid(fund).values() if limit.where and not limit.off]

    def laid(self, fund: Fund) -> Mapping[str, Limit]:
        """With those that are off, and changes to limits that the fund does not have."""
        preset, own = fund.identity.terms, self._own.get(fund.code, [])
        agreement = fund.terms(LimitTerms).limits_from or preset
        if (key := (preset, agreement, *own)) not in self._laid:
            limits: dict[str, Limit] = {}
            for place, block in enumerate(self._blocks):
                for_all = not (block.clauses or block.presets or block.funds)
                named = agreement in block.clauses or {preset, agreement} & {*block.presets}
                if for_all or named or place in own:
                    limits[block.name] = _over(limits.get(block.name), block, agreement)
            self._laid[key] = limits
        return self._laid[key]


def check_limit(block: Limit, terms: InForce, latest: InForce) -> None:
    """A desk's block has to leave a whole limit for everyone that it names, and for someone."""
    if block.clauses:
        raise ValueError("`clauses` is for shipped limits: give `presets` or `funds`, and `clause`")
    # It may date from before those that it names.
    funds, known = {**latest.funds, **terms.funds}, {**latest.presets, **terms.presets}
    presets = [one_of(name, "preset", sorted(known)) for name in block.presets]
    codes = [one_of(code, "fund", list(funds)) for code in block.funds]
    everyone = not (presets or codes)
    typical = [
        Fund({**known[name], "code": "-", "terms": name})
        for name in (known if everyone else presets)
    ]
    book = Rulebook(terms)
    laid = [book.laid(fund) for fund in (*typical, *(funds[code] for code in codes))]
    lacking = [limits for limits in laid if not limits[block.name].where]
    if lacking and (not everyone or len(lacking) == len(laid)):
        names = {name for limits in lacking for name, each in limits.items() if each.where}
        one_of(block.name, "limit of theirs, and a new one needs `where`", sorted(names))
    for limits in (*laid, *map(book.laid, funds.values())):
        if (limit := limits.get(block.name)) and limit.where and not limit.off:
            _check_whole(limit, needs_bound="where" in block.model_fields_set)


def check_agreement(fund: Fund, terms: InForce) -> None:
    if name := fund.terms(LimitTerms).limits_from:
        one_of(name, "preset", sorted(terms.presets))


def scope_of(fund: Fund, terms: InForce) -> tuple[str, ...]:
    own = fund.terms(LimitTerms)
    if own.scope or not own.limits_from:
        return own.scope
    return Fund(terms.presets[own.limits_from]).terms(LimitTerms).scope


def _over(lower: Limit | None, block: Limit, agreement: str) -> Limit:
    given = {key: getattr(block, key) for key in block.model_fields_set - _WHOM}
    if block.clauses:
        given["clause"] = block.clauses[agreement]
    return (lower or block).model_copy(update=given)


def _check_whole(limit: Limit, *, needs_bound: bool) -> None:
    if needs_bound and limit.min is None and limit.max is None:
        raise ValueError(f"{limit.name} needs a `min` or a `max`")
    if limit.min is not None and limit.max is not None and limit.min > limit.max:
        raise ValueError(f"{limit.name} would have its min {limit.min}% above its max {limit.max}%")
    if limit.min and (limit.per or limit.of in SIZES):
        raise ValueError("a limit on each group has no `min`: a group that is not held has no row")
    if isinstance(limit.of, str) and limit.of in SIZES:
        per, figure = SIZES[limit.of]
        if (limit.per or per, limit.sum or figure) != (per, figure):
            raise ValueError(f'{limit.of} is the base of sum = "{figure}" with per = "{per}"')
    elif limit.across == "manager":
        raise ValueError(f"across a manager's funds, `of` is one of {', '.join(SIZES)}")
    elif limit.sum == "quantity" and limit.max != 0 and isinstance(limit.of, str):
        raise ValueError(f"a quantity is no part of {limit.of}, which is in yuan")
