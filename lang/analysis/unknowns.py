"""A parameter whose value is left open, as a value of type `num`, and the little that it can do."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from lang.checking.exact import compute
from lang.support.errors import DiceError
from lang.syntax import tree as s
from lang.syntax.draws import KINDS


class Unknown(NamedTuple):
    """The parameter, or one minus it."""

    name: str
    complement: bool = False


def apply(e: s.Expr, name: str, values: Sequence[Any]) -> Any:
    """The value of an operator; None where it has none."""
    if Unknown not in map(type, values):
        return compute(e, name, values)
    if name == "-" and values[0] == 1:
        return Unknown(values[1].name, not values[1].complement)
    raise misused(e)


def is_flawed(e: s.Draw, values: Sequence[Any]) -> bool:
    """Whether nothing can be drawn with these operands. A parameter is a sound probability,
    whatever its value, and p and 1 - p are sound weights."""
    unknowns = sorted([value for value in values if type(value) is Unknown])
    if not unknowns:
        return bool(KINDS[e.kind].flaw(values, e.width))
    p, weights = unknowns[0].name, [value for value in values if value]
    if e.kind == "discrete" and unknowns == [(p, False), (p, True)] and len(weights) == 2:
        return False
    kind = KINDS[e.kind]
    for position, value in enumerate(values):
        if type(value) is Unknown and (e.kind == "discrete" or not kind.is_probability(position)):
            raise misused(e)
    return bool(kind.flaw([0 if type(value) is Unknown else value for value in values], e.width))


def misused(e: s.Expr) -> DiceError:
    message = "a parameter can only be passed on, subtracted from 1, and drawn with"
    message += "; it cannot be computed on, compared or queried"
    hint = "for a product, write flip p && flip q; to compute with it, define it with let instead"
    return DiceError(message, None, s.place(e), hint)
