"""The types of `flip`, `discrete`, `uniform` and `binomial`, and the values of parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from bdd.core.semiring import wide
from lang.support.errors import DiceError, Source, clip, did_you_mean
from lang.syntax import tree as s
from lang.syntax.numbers import proportions, ratio, sums_to_one
from lang.syntax.types import BOOL, NUM, Type, int_type

Draw = s.Flip | s.Discrete | s.Uniform | s.Binomial


def check_parameters(declared: Iterable[s.Parameter], source: Source) -> dict[str, s.Parameter]:
    found: dict[str, s.Parameter] = {}
    for parameter in declared:
        try:
            if parameter.name in found:
                raise DiceError(f"the parameter '{clip(parameter.name)}' is declared twice")
            if parameter.is_list:
                _distribution(parameter.probabilities, source, *parameter.span)
            else:
                _probability(parameter.probabilities[0], source, parameter.span[1])
        except DiceError as fault:
            fault.offset = parameter.start
            raise
        found[parameter.name] = parameter
    return found


def draw_type(e: Draw, parameters: Mapping[str, s.Parameter], source: Source) -> Type:
    try:
        if isinstance(e, s.Uniform):
            return _uniform(e)
        text = e.probabilities[0] if isinstance(e, s.Discrete) else e.probability
        e.parameter = None if text[0] in "0123456789." else _parameter(e, text, parameters)
        if isinstance(e, s.Discrete):
            if not e.parameter:
                _distribution(e.probabilities, source, e.start, e.end)
            return int_type((len((e.parameter or e).probabilities) - 1).bit_length() or 1)
        if not e.parameter:
            _probability(text, source, e.end)
        return BOOL if isinstance(e, s.Flip) else _binomial(e)
    except DiceError as fault:
        fault.offset = e.start
        raise


def plain_draw(
    e: s.Computed, parameters: Mapping[str, s.Parameter], scope: Mapping[str, s.Binding]
) -> s.Flip | s.Binomial | None:
    """The draw with literal operands, if `e` is one but for the name of a parameter. Here only
    a `num` of the same name hides a parameter."""
    *others, p = e.operands
    if not isinstance(p, s.Name) or p.name not in parameters:
        return None
    parameter = parameters[p.name]
    if (hiding := scope.get(p.name, parameter)) is not parameter and hiding.type is NUM:
        return None
    match e.kind, others:
        case "flip", _:
            return s.Flip(e.start, e.end, p.name)
        case "binomial", [s.Integer(width=None, value=trials)] if e.width:
            return s.Binomial(e.start, e.end, e.width, trials, p.name)
    return None


def _parameter(e: Draw, name: str, parameters: Mapping[str, s.Parameter]) -> s.Parameter:
    if name not in parameters:
        hint = "list the weights, as in discrete(w[0], w[1]); or declare param w = (0.2, 0.8)"
        hint = did_you_mean(name, parameters) or hint
        raise DiceError(f"'{clip(name)}' is not a parameter", hint=hint)
    if (found := parameters[name]).is_list != isinstance(e, s.Discrete):
        kind, use = ("a list", "discrete") if found.is_list else ("one probability", "flip")
        hint = f"draw from it with {use}({clip(name)})"
        raise DiceError(f"the parameter '{clip(name)}' is {kind}", hint=hint)
    return found


def _probability(text: str, source: Source, end: int) -> None:
    numerator, denominator = ratio(text)
    if numerator > denominator:
        percent = "%" in source.text[end : end + 2]
        hint = "a probability is not a percentage: write 0.5" if percent else ""
        raise DiceError(f"the probability {clip(text)} is not between 0 and 1", hint=hint)


def _distribution(texts: tuple[str, ...], source: Source, start: int, end: int) -> None:
    if not sums_to_one(texts):
        from lang.syntax.near_misses import decimal_comma

        total = wide(10).ratio(*proportions(texts)[1:])
        hint = decimal_comma(source, start, end)
        raise DiceError(f"these probabilities sum to {total:g}, not to 1", hint=hint)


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
