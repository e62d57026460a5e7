"""The types of `flip`, `discrete`, `uniform` and `binomial`, whose arguments are all literals."""

from __future__ import annotations

from bdd.core.semiring import wide
from lang.support.errors import DiceError, Source, clip
from lang.syntax import tree as s
from lang.syntax.numbers import proportions, ratio, sums_to_one
from lang.syntax.types import BOOL, Type, int_type

Draw = s.Flip | s.Discrete | s.Uniform | s.Binomial


def draw_type(e: Draw, source: Source) -> Type:
    try:
        if isinstance(e, s.Discrete):
            return _discrete(e, source)
        if isinstance(e, s.Uniform):
            return _uniform(e)
        _probability(e, source)
        return BOOL if isinstance(e, s.Flip) else _binomial(e)
    except DiceError as fault:
        fault.offset = e.start
        raise


def _probability(e: s.Flip | s.Binomial, source: Source) -> None:
    numerator, denominator = ratio(e.probability)
    if numerator > denominator:
        percent = "%" in source.text[e.end : e.end + 2]
        hint = "a probability is not a percentage: write 0.5" if percent else ""
        raise DiceError(f"the probability {clip(e.probability)} is not between 0 and 1", hint=hint)


def _discrete(e: s.Discrete, source: Source) -> Type:
    if not sums_to_one(e.probabilities):
        from lang.syntax.near_misses import decimal_comma

        total = wide(10).ratio(*proportions(e.probabilities)[1:])
        hint = decimal_comma(source, e.start, e.end)
        raise DiceError(f"these probabilities sum to {total:g}, not to 1", hint=hint)
    return int_type((len(e.probabilities) - 1).bit_length() or 1)


def _uniform(e: s.Uniform) -> Type:
    if e.low >= e.high:
        raise DiceError("this range is empty", hint="uniform(w, a, b) draws from a <= i < b")
    if e.high > 1 << e.width:
        hint = f"it needs {(e.high - 1).bit_length()} bits"
        raise DiceError(f"this range does not fit in int({e.width})", hint=hint)
    return int_type(e.width)


def _binomial(e: s.Binomial) -> Type:
    if e.trials >> e.width:
        hint = f"it needs {e.trials.bit_length()} bits"
        raise DiceError(f"the number of trials does not fit in int({e.width})", hint=hint)
    return int_type(e.width)
