"""A network as a Dice program: a `let` for each variable, whose table is a tree of `if`s.

State `i` of a variable is the integer `i`. No node of the syntax tree is shared, since the type
checker writes on each.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Container

from bdd.support.limits import Tick, no_tick
from lang.networks.network import Network, NetworkVariable
from lang.networks.noisy_max import Row
from lang.syntax.numbers import proportions
from lang.syntax.tree import (
    Binary,
    Binding,
    Draw,
    Expr,
    If,
    Integer,
    Let,
    Name,
    Pair,
    Parameter,
    Program,
)

Leaf = Row | Parameter


def to_program(network: Network, tick: Tick = no_tick, varied: Container[str] = ()) -> Program:
    """The program's result is the tuple of all variables, in the file's order.

    Each row of a `varied` variable is a parameter, and so is not merged with an equal one.
    """
    bindings, parameters = deque[Binding](), []
    for family in network.families(as_tables=varied):
        v, leaves = family.child, list[Leaf]()
        alike: dict[tuple[int, ...], Row] = {}  # so that equal rows also have equal text
        for i, row in enumerate(family.rows):
            tick()
            if v.name in varied:
                parameters.append(Parameter(v.offset, v.row_name(i), row, True, _span(v)))
                leaves.append(parameters[-1])
            else:
                leaves.append(alike.setdefault(proportions(row)[0], row))
        parents = [parent for parent in family.parents if len(parent.states) > 1]
        bindings.append(Binding(v.offset, v.identifier, _table(leaves, parents, *_span(v), tick)))
    *others, last = network.variables
    body: Expr = Name(*_span(last), last.identifier)
    for variable in reversed(others):
        name = Name(*_span(variable), variable.identifier)
        body = Pair(name.start, body.end, name, body)
    return Program([], Let(body.start, body.end, bindings, body), parameters)


def _span(variable: NetworkVariable) -> tuple[int, int]:
    return variable.offset, variable.offset + len(variable.name)


def _table(
    leaves: list[Leaf], parents: list[NetworkVariable], start: int, end: int, tick: Tick
) -> Expr:
    """Tests the first parent, whose last branch takes all the states that make no difference.

    The recursion is shallow, since each level of it at least halves the table.
    """
    tick()
    if not parents:
        (leaf,) = leaves
        if isinstance(leaf, Parameter):
            return Draw(start, end, "discrete", (), operands=[Name(start, end, leaf.name)])
        return Draw(start, end, "discrete", leaf)
    parent, *rest = parents
    size, width = len(leaves) // len(parent.states), (len(parent.states) - 1).bit_length()
    branches = [leaves[i : i + size] for i in range(0, len(leaves), size)]
    last = branches.pop()
    while branches and branches[-1] == last:
        branches.pop()
    result = _table(last, rest, start, end, tick)
    for state in reversed(range(len(branches))):
        name, value = Name(start, end, parent.identifier), Integer(start, end, width, state)
        guard = Binary(start, end, "==", start, name, value)
        result = If(start, end, guard, _table(branches[state], rest, start, end, tick), result)
    return result
