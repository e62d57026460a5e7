"""A body in which each recursive call is the last thing that a run does.

`let x = f(a) in rest` is not of that form. It becomes one call of a `CallSequence`, which stands
for calling `f` and then a new function for the `rest`. This is what Chomsky's normal form does to a
grammar, and it leaves equations of degree two.
"""

from __future__ import annotations

from compile.core import tree as core
from compile.core.liveness import free_variables, needed
from compile.core.tree import Expr, Function, RecursiveFunction, Var


class CallSequence(RecursiveFunction):
    """Calls `first` with its first few arguments, then `rest` with the others and the result."""

    def __init__(self, first: Function, rest: Function, group: core.Group) -> None:
        parameters = [*first.parameters, *rest.parameters[:-1]]
        super().__init__("", parameters, rest.width, rest.parts, group)
        self.first, self.rest = first, rest


def normal_form(e: Expr, group: core.Group) -> Expr:
    """The bodies of the new functions are not rewritten until they are run."""
    if not calls(e, group):
        return e
    if isinstance(e, core.If):
        guard, then, otherwise = e.operands
        return core.If(guard, normal_form(then, group), normal_form(otherwise, group))
    if not isinstance(e, core.Let):
        return e
    steps = needed(e.steps, free_variables(e.body))
    for i, step in enumerate(steps):
        if calls(step.definition, group):
            before, after = steps[:i], steps[i + 1 :]
            if not after and e.body is step:
                return _let(before, normal_form(step.definition, group))
            return _let(before, _sequence(step, _let(after, e.body), group))
    return _let(steps, normal_form(e.body, group))


def _sequence(step: core.Step, rest: Expr, group: core.Group) -> Expr:
    first = step.definition
    if not isinstance(first, core.Call):
        first = core.Call(Function("", _reads(first), first), _reads(first))
    kept = [name for name in _reads(rest) if name is not step]
    sequence = CallSequence(first.label, Function("", [*kept, step], rest), group)
    return core.Call(sequence, [*first.operands, *kept])


def calls(e: Expr, group: core.Group) -> bool:
    """Whether it may call a function of the group. No operand does, for a call has effects."""
    if isinstance(e, core.Call):
        return e.label.group is group
    parts = e.operands[1:] if isinstance(e, core.If) else ()
    if isinstance(e, core.Let):
        parts = (*[step.definition for step in e.steps], e.body)
    for part in parts:  # noqa: SIM110, for a generator would recurse through C
        if part.effects and calls(part, group):
            return True
    return False


def _reads(e: Expr) -> list[Var]:
    return list(dict.fromkeys(free_variables(e)))


def _let(steps: list[core.Step], body: Expr) -> Expr:
    return core.Let(steps, body) if steps else body
