"""Work for a BDD engine alone. Every engine runs the same operators, on its public handles."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial
from importlib import import_module
from itertools import product
from typing import Any, NamedTuple

from bench.problem import Answer
from bench.worker import Outcome

QUEENS = {4: 2, 5: 10, 6: 4, 7: 40, 8: 92, 9: 352}  # solutions on a board of each size


class Engine(NamedTuple):
    manager: Any
    variables: list[Any]
    xor: Callable[[Any, Any], Any]
    models: Callable[[Any], float]


def engine(module: str, variables: int) -> Engine:
    """A new manager from "bdd", "dd.autoref" or "dd.cudd", with a fixed order."""
    names = [f"x{i}" for i in range(variables)]
    if module == "bdd":
        manager = import_module(module).Manager(names)
        return Engine(manager, list(map(manager.var, names)), operator.xor, lambda f: f.count())
    manager = import_module(module).BDD()
    manager.configure(reordering=False)
    manager.declare(*names)
    xor, count = partial(manager.apply, "xor"), partial(manager.count, nvars=variables)
    return Engine(manager, list(map(manager.var, names)), xor, count)


def queens(module: str, n: int) -> Outcome:
    """Row by row: some square has a queen, and no square that it attacks has one."""
    manager, variables, _, count = engine(module, n * n)
    squares = dict(zip(product(range(n), repeat=2), variables, strict=True))
    board = manager.true
    for row in range(n):
        choices = manager.false
        for column in range(n):
            alone = squares[row, column]
            for (r, c), other in squares.items():
                attacked = r == row or c == column or abs(r - row) == abs(c - column)
                if attacked and (r, c) != (row, column):
                    alone = alone & ~other
            choices = choices | alone
        board = board & choices
    return Outcome({"solutions": float(count(board))})


def queens_answer(n: int) -> Answer:
    return {"solutions": QUEENS[n]}


def adders(module: str, n: int) -> Outcome:
    """A ripple-carry adder against a Kogge-Stone adder; bits interleaved, the lowest on top."""
    manager, variables, xor, count = engine(module, 2 * n)
    pairs = list(zip(variables[::2], variables[1::2], strict=True))
    ripple, carry = [], manager.false
    for a, b in pairs:
        ripple.append(xor(xor(a, b), carry))
        carry = a & b | carry & (a | b)

    halves = [xor(a, b) for a, b in pairs]
    generate, propagate = [a & b for a, b in pairs], list(halves)
    for level in range((n - 1).bit_length()):
        for i in reversed(range(span := 2**level, n)):
            generate[i] = generate[i] | propagate[i] & generate[i - span]
            propagate[i] = propagate[i] & propagate[i - span]
    prefix = [halves[0], *map(xor, halves[1:], generate), generate[-1]]

    differing = sum([f != g for f, g in zip([*ripple, carry], prefix, strict=True)])
    return Outcome({"differing outputs": differing, "overflows": float(count(carry))})


def adders_answer(n: int) -> Answer:
    return {"differing outputs": 0, "overflows": 2**n * (2**n - 1) / 2}
