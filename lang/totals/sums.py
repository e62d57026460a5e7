"""Arithmetic on sums such as `2·x + 1`, where the symbol `x` stands for an unknown number."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple

from lang.support.errors import LimitError
from lang.support.limits import INNER_CAP
from lang.syntax import tree as s

OWN, SHARED = 0, -1  # two sites that are no call; see `Symbol`
LISTED = "listed"  # in the place of an operator, where an answer is to list the values
MEAN_HINT = "ask for the mean and variance of one number, with --mean"
USES = "can only be added up, scaled by a finite value, and compared with one"
LIMIT_HINT = "cut long runs off, as with --recursion-limit 10, which changes the answer"
RESULT = -1  # in the place of an argument's number

# Each comparison, with its outcomes if the left side is the less, and if it is the greater
COMPARISONS = {
    "<": (1, 0),
    "<=": (1, 0),
    ">": (0, 1),
    ">=": (0, 1),
    "==": (0, 0),
    "!=": (1, 1),
}


class Place(NamedTuple):
    """One num among the arguments of a function, or in its result."""

    function: int  # its offset in the source
    argument: int  # or RESULT
    shift: int  # the number of bits to its right


class Symbol(NamedTuple):
    """A number that has come through a `place`. If it is `floored`, it is not negative.

    The `site` tells apart the results of the calls in one body, and is `OWN` for the body's own
    arguments. A `SHARED` symbol is told apart from none, so it may stand for another number each
    time that it occurs.
    """

    site: int
    place: Place
    floored: bool


class Sum(NamedTuple):
    """The `constant`, plus each symbol times its coefficient."""

    constant: Any
    terms: tuple[tuple[Symbol, Any], ...]

    @property
    def low(self) -> Any:
        rises = all([symbol.floored and factor > 0 for symbol, factor in self.terms])
        return self.constant if rises else -inf

    @property
    def high(self) -> Any:
        return -as_sum(times(self, -1)).low


class Undecided(LimitError):
    """The operator `name` in the expression `use` needs to know more about the symbols in some
    `values`. A comparison may be decided once their sum is known to be greater by the `gap`."""

    def __init__(
        self, use: s.Expr | None, name: str, values: Sequence[Any], gap: Any = None
    ) -> None:
        super().__init__("this needs the value of a total", None, s.place(use) if use else None)
        self.use, self.name, self.gap = use, name, gap
        self.terms = [term for value in values if type(value) is Sum for term in value.terms]

    def refusal(self, rises: bool) -> LimitError:
        """For a total that has infinitely many values. A cap helps only if it only `rises`."""
        hints = []
        if self.name == LISTED:
            message = "this has infinitely many values, so they cannot be listed"
            hints.append(MEAN_HINT)
        elif self.gap is not None:
            message = "this compares a total that has infinitely many values, and that can fall"
        else:
            message = "this needs a total that has infinitely many values; such a total "
            message += USES
        if rises and self.gap is None:
            hints.append("cap the total, as in min(total, 100), which changes its mean")
        return LimitError(message, None, self.offset, "; or ".join([*hints, LIMIT_HINT]))

    def blamed(self, fault: LimitError) -> LimitError:
        """For a total whose values were tried one by one, until that ended in the `fault`."""
        hints = [INNER_CAP, LIMIT_HINT, "if its values are finitely many, raise --max-rows"]
        if self.name == LISTED:
            message = f"this has too many values to list: {fault.message}"
            hints.insert(0, MEAN_HINT)
        else:
            message = "this needs each value of a total, and they are too many: "
            message += f"{fault.message}; a total with infinitely many values {USES}"
            if self.gap is not None:
                message += ", the last only if it never falls or shrinks"
        return LimitError(message, None, self.offset, "; or ".join(hints))


def as_sum(value: Any) -> Sum:
    return value if type(value) is Sum else Sum(value, ())


def plus(a: Any, b: Any) -> Any:
    a, b = as_sum(a), as_sum(b)
    merged: dict[tuple[Symbol, bool], Any] = {}
    for symbol, factor in a.terms + b.terms:
        if symbol.site == SHARED:  # It must not cancel, and one term of each sign says as much.
            key = symbol, factor > 0
            merged[key] = min(merged.get(key, factor), factor, key=abs)
        else:
            merged[symbol, True] = merged.get((symbol, True), 0) + factor
    return _value(a.constant + b.constant, [(key[0], factor) for key, factor in merged.items()])


def times(a: Any, number: Any) -> Any:
    a = as_sum(a)
    return _value(a.constant * number, [(symbol, factor * number) for symbol, factor in a.terms])


def _value(constant: Any, terms: list[tuple[Symbol, Any]]) -> Any:
    """Each value is written in one way only, and one without symbols is a plain number."""
    if constant.denominator == 1:
        constant = constant.numerator
    kept = sorted([term for term in terms if term[1]])
    return Sum(constant, tuple(kept)) if kept else constant


def operate(e: s.Expr, name: str, values: Sequence[Any]) -> Any:
    """The value of an operator, where at least one operand is a `Sum`."""
    a, b = values[0], values[-1]
    match name:
        case "+":
            return plus(a, b)
        case "-":
            return plus(a, times(b, -1))
        case "negate":
            return times(a, -1)
        case "*" if type(a) is not Sum:
            return times(b, a)
        case "*" if type(b) is not Sum:
            return times(a, b)
        case "/" if type(b) is not Sum:
            return times(a, Fraction(1, b)) if b else 0  # A division by zero is cut off.
        case "abs":
            return times(a, -1) if is_less(e, a, 0) else a
        case "min":
            return a if is_less(e, a, b) else b
        case "max":
            return b if is_less(e, a, b) else a
        case _ if name in COMPARISONS:
            if_less, if_greater = COMPARISONS[name]
            return if_less if is_less(e, a, b) else if_greater
    raise Undecided(e, name, values)


def is_less(e: s.Expr, a: Any, b: Any) -> bool:
    """True if `a < b` whatever the symbols stand for, and false if `a > b`."""
    difference = as_sum(plus(a, times(b, -1)))
    if difference.high < 0 or difference.low > 0:
        return bool(difference.high < 0)
    signs = {1 if factor > 0 else -1 for _, factor in difference.terms}
    if len(signs) != 1:
        raise Undecided(e, "<", (a, b))
    raise Undecided(e, "<", [difference], max(0, -signs.pop() * difference.constant))
