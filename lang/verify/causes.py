"""Telling failures apart. A back end is a black box, so a cause is what a shrunk program needs.

One fault shrinks to many programs, which differ in what only carries values to it and from it:
the kind of draw, `let`, `if`, pairs and connectives. Those count only where there is nothing else.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from lang.syntax import tree as s
from lang.syntax.numbers import literal
from lang.verify.edits import Edit, all_places, constant, get, nodes
from lang.verify.shrink import Known, Needs

TINY = Fraction(1, 10_000)

_CONNECTIVES = ("!", "&&", "||")
_CARRIERS = {
    s.If: "if",
    s.Let: "let",
    s.Pair: "a pair",
    s.Integer: "an integer",
    s.Decimal: "a decimal",
}


class Cause(NamedTuple):
    """`symptom` tells crashes apart, by the exit status or the like."""

    outcome: str
    symptom: str
    needs: Needs

    def __str__(self) -> str:
        needs = ", ".join(sorted(self.needs)) or "a constant"
        symptom = f" ({self.symptom})" if self.symptom else ""
        return f"{self.outcome} with {needs}{symptom}"


def needs(program: s.Program) -> Needs:
    everything = nodes(program, s.Expr)
    draws = [e for e in everything if isinstance(e, s.Draw) and e.literals]
    if found := operations(program):
        return found | {"a draw" for e in draws if not _operation(e)}
    if draws == everything:
        return frozenset([draws[0].kind])
    if draws:
        return frozenset(["a draw" if len(draws) == 1 else "several draws"])
    names = [getattr(e, "operator", None) or _CARRIERS.get(type(e)) for e in everything]
    return frozenset([name for name in names if name])


def operations(program: s.Program) -> Needs:
    found = [_operation(e) for e in nodes(program, s.Expr)]
    return frozenset([name for name in found if name])


def without(program: s.Program, known: Known) -> Iterator[Edit]:
    """Take out the operations of the known causes. What fails even then has another cause."""
    present = operations(program) | {"a draw"}
    blamed = {name for cause in known if cause <= present for name in cause}
    edit: Edit = []
    for place in reversed(all_places(program)):
        if _operation(e := get(place)) in blamed:
            harmless = [
                inner
                for inner in s.children(e)
                if inner.type is e.type and _operation(inner) not in blamed
            ]
            edit.append((place, harmless[0] if harmless else constant(e.type, True)))
    if edit:
        yield edit


def _operation(e: s.Expr) -> str | None:
    match e:
        case s.Unary(operand=s.Name() as name) if not name.binding.is_named:
            return "a pattern"
        case s.Unary() | s.Binary() if e.operator not in _CONNECTIVES:
            return e.operator
        case s.Call(builtin=True):
            return e.name
        case s.Draw(literals=()):
            return f"{e.kind} on nums"
        case s.Convert():
            return "a conversion to or from num"
        case s.Call(folds=True):
            return "fold"
        case s.Call(times=None):
            return "recursion" if e.function.group else "a call"
        case s.Call():
            return "iterate"
        case s.Resize():
            return "int(w, e)"
        case s.List():
            return "a list"
        case s.Draw() if any([_is_tiny(p) for p in e.numerals]):
            return f"a tiny probability in {e.kind}"
    return None


def _is_tiny(probability: str) -> bool:
    p = literal(probability)
    return 0 < min(p, 1 - p) <= TINY
