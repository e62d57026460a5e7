"""A network as a Dice program: a `let` for each variable, whose table is a tree of `if`s.

State `i` of a variable is the integer `i`. No node of the syntax tree is shared, since the type
checker writes on each.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Container
from typing import TypeAlias

from bdd.support.limits import Tick, no_tick
from lang.networks.network import Network, Row, Variable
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

_Tree: TypeAlias = "_Test | Row | Parameter"


def to_program(network: Network, tick: Tick = no_tick, varied: Container[str] = ()) -> Program:
    """The program's result is the tuple of all variables, in the file's order.

    Each row of a `varied` variable is a parameter, and so is not merged with an equal one.
    """
    bindings, parameters = deque[Binding](), []
    for v in network.ordered:
        if v.name in varied:
            own = [Parameter(v.offset, *named, True, _span(v)) for named in v.named_rows()]
            leaves: list[_Tree] = [*own]
            parameters += own
        else:
            leaves = _distinct(v.rows, tick)
        bindings.append(Binding(v.offset, v.identifier, _table(v, leaves, tick)))
    *others, last = network.variables
    body: Expr = Name(*_span(last), last.identifier)
    for variable in reversed(others):
        name = Name(*_span(variable), variable.identifier)
        body = Pair(name.start, body.end, name, body)
    return Program([], Let(body.start, body.end, bindings, body), parameters)


def _span(variable: Variable) -> tuple[int, int]:
    return variable.offset, variable.offset + len(variable.name)


class _Test:
    """A choice by the state of a parent. The last branch takes all the states that are left."""

    __slots__ = ("parent", "branches")

    def __init__(self, parent: Variable, branches: list[_Tree]) -> None:
        self.parent, self.branches = parent, branches


def _distinct(rows: list[Row], tick: Tick) -> list[_Tree]:
    """The rows, with equal ones as one object."""
    known: dict[tuple[int, ...], Row] = {}
    found: list[_Tree] = []
    for row in rows:
        tick()
        found.append(known.setdefault(proportions(row)[0], row))
    return found


def _table(variable: Variable, level: list[_Tree], tick: Tick) -> Expr:
    """Reduces the table from its last parent up, as one would a decision diagram.

    Equal subtables become one object, so a test that makes no difference shows by identity.
    """
    for parent in reversed(variable.parents):
        if (count := len(parent.states)) == 1:
            continue
        unique: dict[tuple[int, ...], _Test] = {}
        below, level = level, []
        for i in range(0, len(below), count):
            tick()
            branches = below[i : i + count]
            while len(branches) > 1 and branches[-1] is branches[-2]:
                branches.pop()
            if len(branches) == 1:
                level.append(branches[0])
            else:
                level.append(unique.setdefault(tuple(map(id, branches)), _Test(parent, branches)))
    return _expression(level[0], *_span(variable), tick)


def _expression(tree: _Tree, start: int, end: int, tick: Tick) -> Expr:
    """The recursion is shallow: each level of it at least doubles the table."""
    tick()
    if isinstance(tree, Parameter):
        return Draw(start, end, "discrete", (), operands=[Name(start, end, tree.name)])
    if not isinstance(tree, _Test):
        return Draw(start, end, "discrete", tree)
    name, width = tree.parent.identifier, (len(tree.parent.states) - 1).bit_length()
    result = _expression(tree.branches[-1], start, end, tick)
    for state in reversed(range(len(tree.branches) - 1)):
        value = Integer(start, end, width, state)
        guard = Binary(start, end, "==", start, Name(start, end, name), value)
        result = If(start, end, guard, _expression(tree.branches[state], start, end, tick), result)
    return result
