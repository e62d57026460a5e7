"""The sums that count the rounds of a recursion, as in `1 + f(x)` and `f(n + 1)`.

Ranges seldom tell how deep a recursion goes. So the engines watch these sums, and warn exactly if
a run makes one wrap around.
"""

from __future__ import annotations

from lang.syntax import tree as s
from lang.syntax.types import IntType

TESTS = ("==", "!=", "<", "<=", ">", ">=", "min")


def counters(function: s.Function) -> set[s.Binary]:
    """A name that the function compares with something is taken to be kept in bounds by that."""
    inside = _inside(function.body)
    tested: set[s.Binding] = set()
    todo = [function.body]
    for e in todo:
        if s.operator(e) in TESTS:
            tested |= {name.binding for name in _inside(e) if isinstance(name, s.Name)}
        else:
            todo += s.children(e)
    calls = {
        e for e in inside if type(e) is s.Call and not e.builtin and e.function.recurses(function)
    }
    passed = {argument for call in calls for argument in call.arguments}

    def counts(e: s.Binary, operand: s.Expr) -> bool:
        if not isinstance(operand, s.Name) or operand.binding in tested:
            return operand in calls
        return operand.binding.value in calls or (e in passed and not operand.binding.value)

    sums = [e for e in inside if isinstance(e, s.Binary) and e.operator == "+"]
    return {
        e for e in sums if isinstance(e.type, IntType) and (counts(e, e.left) or counts(e, e.right))
    }


def _inside(e: s.Expr) -> list[s.Expr]:
    found = [e]
    for part in found:
        found += s.children(part)
    return found
