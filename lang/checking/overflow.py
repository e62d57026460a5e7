"""The warning for `discrete(...) + discrete(...)`, whose width nobody chose and which can wrap."""

from __future__ import annotations

from lang.support.errors import Source
from lang.syntax import tree as s
from lang.syntax.numbers import proportions
from lang.syntax.types import IntType

# The largest value of an integer whose width comes from `discrete` alone, a pair of bounds for a
# pair, or None where the author named a width.
Bound = int | tuple["Bound", "Bound"] | None


def wrap_warnings(sums: list[s.Binary], source: Source) -> list[str]:
    bounds = _Bounds()
    warnings = []
    for e in sums:
        assert isinstance(e.type, IntType)
        largest = bounds.unwrapped(e)
        if largest is not None and largest >> e.type.width and e in bounds.drawn:
            message = (
                f"this {'sum' if e.operator == '+' else 'product'} can reach {largest} but wraps "
                f"around at {1 << e.type.width}, since 'discrete' gives an {e.type}; "
                f"widen each operand with int({largest.bit_length()}, e)"
            )
            warnings.append(source.warning(message, e.at))
            if len(warnings) == 10:
                break
    return warnings


class _Bounds:
    def __init__(self) -> None:
        self.known: dict[s.Expr, Bound] = {}
        self.drawn: set[s.Expr] = set()  # those that a `discrete` feeds: not bare integers alone

    def unwrapped(self, e: s.Binary) -> int | None:
        left = self.of(e.left, e)
        right = 0 if e.operator in ("<<", ">>") else self.of(e.right, e)
        if not isinstance(left, int) or not isinstance(right, int):
            return None
        if e.operator == "<<" and isinstance(e.right, s.Integer):
            return left << min(e.right.value, 64)
        if e.operator == ">>" and isinstance(e.right, s.Integer):
            return left >> e.right.value
        if e.operator == "/" and isinstance(e.right, s.Integer):
            return left // max(right, 1)
        if e.operator == "%":
            return min(left, max(right - 1, 0))
        return {"+": left + right, "*": left * right}.get(e.operator, left)

    def of(self, e: s.Expr, user: s.Expr) -> Bound:
        if e not in self.known:
            self.known[e] = self.compute(e)
        if e in self.drawn:
            self.drawn.add(user)
        return self.known[e]

    def compute(self, e: s.Expr) -> Bound:
        match e:
            case s.Discrete():
                self.drawn.add(e)
                return max([i for i, p in enumerate(proportions(e.probabilities)[0]) if p])
            case s.Integer(width=None):
                return e.value
            case s.Name() if e.binding.value:
                return self.of(e.binding.value, e)
            case s.Let():
                return self.of(e.body, e)
            case s.Call() if e.function.result is None and e.times is None:
                return self.of(e.function.body, e)
            case s.If():
                return _either(self.of(e.then, e), self.of(e.otherwise, e))
            case s.Pair():
                return self.of(e.first, e), self.of(e.second, e)
            case s.Unary(operator="fst" | "snd"):
                pair = self.of(e.operand, e)
                return pair[e.operator == "snd"] if isinstance(pair, tuple) else None
            case s.Binary(type=IntType(width=width)):
                largest = self.unwrapped(e)
                return None if largest is None else min(largest, (1 << width) - 1)
        return None


def _either(a: Bound, b: Bound) -> Bound:
    if isinstance(a, tuple) and isinstance(b, tuple):
        return _either(a[0], b[0]), _either(a[1], b[1])
    return max(a, b) if isinstance(a, int) and isinstance(b, int) else None
