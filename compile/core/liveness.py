"""What an expression reads, and so which steps of a chain are needed, and for how long.

The *inputs* are the variables from outside, or the slices of them, that it mentions. The *form* is
the expression written out flat, with each input replaced by its number. Two steps of one form
compute the same function of their inputs, whatever their names.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from compile.core.tree import Expr, Flip, Let, Signature, Slice, Step, Var

_MAY_READ = {Var, Step, Slice, Let}


def signature(e: Expr) -> Signature:
    if type(e) is Flip:  # by far the commonest step
        return (Flip, e.label), [], []
    form: list[object] = []
    inputs: dict[Expr, int] = {}
    variables = []
    todo = [e]
    for e in todo:  # breadth first: the list grows as it is read
        kind = type(e)
        if kind not in _MAY_READ:
            form += (kind, e.label)
            todo += e.operands
        elif isinstance(var := e.operands[0] if kind is Slice else e, Var):
            if e not in inputs:
                inputs[e] = len(inputs)
                variables.append(var)
            form += (inputs[e], e.width)
        elif type(e) is Let:
            form += (kind, e)
            todo += _free(e)
        else:
            form += (kind, e.label)
            todo += e.operands
    return tuple(form), [*inputs], variables


def of_step(step: Step) -> Signature:
    if step.signature is None:
        step.signature = signature(step.definition)
    return step.signature


def free_variables(e: Expr) -> list[Var]:
    _, _, variables = signature(e)
    return variables


def read_by(step: Step) -> list[Var]:
    """The free variables of its definition."""
    _, _, variables = step.signature or of_step(step)
    return variables


def reads(steps: Iterable[Step]) -> list[list[Var]]:
    """The variables that each step reads."""
    return [read_by(step) for step in steps]


def _free(let: Let) -> list[Expr]:
    if let.inputs is None:
        inputs = [e for step in let.steps for e in of_step(step)[1]] + signature(let.body)[1]
        own = set(let.steps)
        outer = [e for e in inputs if (e.operands[0] if type(e) is Slice else e) not in own]
        let.inputs = list(dict.fromkeys(outer))
    return let.inputs


def last_read(stages: Sequence[Iterable[Step]], results: Iterable[Var]) -> dict[Var, int]:
    """The number of the last stage that reads each name. The `results` are read after them all."""
    last = {var: i for i, stage in enumerate(stages) for step in stage for var in read_by(step)}
    return last | dict.fromkeys(results, len(stages))


def needed(steps: Sequence[Step], wanted: Iterable[Var]) -> list[Step]:
    """The steps, in their order, that `wanted` or a step with effects depends on."""
    live = set(wanted)
    kept = []
    for step in reversed(steps):
        if step in live or step.definition.effects:
            live.update(read_by(step))
            kept.append(step)
    return kept[::-1]
