"""An arithmetic circuit: one pass up gives its values, and one pass down all its derivatives.

This is Darwiche's differential approach, known elsewhere as backpropagation. Only a loop
divides, so a weight of zero is a weight like any other.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from decimal import Decimal, getcontext
from fractions import Fraction
from itertools import islice
from typing import Any

from bdd.support.limits import LimitError
from compile.arithmetic.polynomial import PARAMETERS, Polynomial, agree, checked, star
from compile.arithmetic.weights import NumberSystem, Values, Weight, decimal, plain
from compile.settings import Settings

GATES_PER_TICK = 4096


class ArithmeticCircuit:
    """Wire `i` is the result of `gates[i]`, and wire `~i` is `leaves[i]`: a number, or an unknown.

    The values of all wires are one list, with the leaves at its end, where Python finds `~i`.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.gates: list[tuple[Callable[[Weight, Weight], Weight], int, int]] = []
        self.leaves: list[Weight] = [Fraction(0)]
        self.degree, self.extra_digits = 1, 0
        self._wires: dict[int, int] = {}  # by a polynomial's serial number
        self._numbers: dict[Weight, int] = {0: ~0}

    def wires(self, weights: Iterable[Weight]) -> list[int]:
        """The wire of each polynomial or number. Gates that are there already are shared."""
        weights, wires, gates = list(weights), self._wires, self.gates
        new: dict[int, Polynomial] = {}
        todo = [weight for weight in weights if type(weight) is Polynomial]
        self.degree = max([self.degree, *[weight.degree for weight in todo]])
        while todo:
            p = todo.pop()
            if type(p) is Polynomial and p.serial not in wires and p.serial not in new:
                new[p.serial] = p
                todo += (p.left, p.right)
                if not len(new) % GATES_PER_TICK:
                    self.settings.tick()
        if len(gates) + len(new) > self.settings.max_nodes:
            raise LimitError("nodes", self.settings.max_nodes)
        wire = self._wire
        for serial in sorted(new):  # operands are older than their gate
            if gate := (p := new[serial]).gate:
                gates.append((gate, wire(p.left), wire(p.right)))
                wires[serial] = len(gates) - 1
            else:
                self.leaves.append(p)
                wires[serial] = -len(self.leaves)
        return [wire(weight) for weight in weights]

    def _wire(self, weight: Weight) -> int:
        if type(weight) is Polynomial:
            return self._wires[weight.serial]
        weight = plain(weight)
        if weight not in self._numbers:
            self.leaves.append(weight)
            self._numbers[weight] = -len(self.leaves)
        return self._numbers[weight]

    def parameters(self, declared: Iterable[str]) -> set[str]:
        """Those of the `declared` ones that it reads."""
        read = {leaf.left for leaf in self.leaves if type(leaf) is Polynomial}
        return set(declared) if PARAMETERS.left in read else read

    def varies(self, wire: int) -> bool:
        """False for a plain number."""
        return wire >= 0 or type(self.leaves[~wire]) is Polynomial

    def arithmetic(self) -> AbstractContextManager[None]:
        """Inside this, `Decimal`s have enough digits for the circuit's values."""
        return NumberSystem(False, self.degree * 10**self.extra_digits, parametric=True).rounding()

    def evaluate(self, parameters: Values, exact: bool) -> list[Weight]:
        """The value of every wire, as `Fraction`s or `Decimal`s."""
        with self.arithmetic():
            values: list[Weight] = [None] * len(self.gates)
            for leaf in reversed(self.leaves):
                if leaf is PARAMETERS:
                    values.append(parameters)
                    continue
                number = parameters[leaf.left][leaf.right] if type(leaf) is Polynomial else leaf
                values.append(number if exact else decimal(number))
            for batch in self._batches(enumerate(self.gates), exact):
                for wire, (gate, left, right) in batch:
                    values[wire] = gate(values[left], values[right])
        return values

    def derivatives(
        self, values: list[Weight], factors: Iterable[tuple[int, Weight]]
    ) -> dict[tuple[str, int], Weight]:
        """The derivative of Σ factor × wire by each unknown. `values` are those of `evaluate`."""
        add, multiply, lost_digits = operator.add, operator.mul, False
        zero, count = 0 * values[~0], len(self.gates)
        by = [zero] * len(values)  # the derivative by each wire
        gates = zip(reversed(range(count)), reversed(self.gates), strict=True)
        with self.arithmetic():
            for wire, factor in factors:
                by[wire] += factor
            for batch in self._batches(gates, exact=not isinstance(zero, Decimal)):
                for wire, (gate, left, right) in batch:
                    if (to_left := by[wire]) is zero:
                        continue
                    to_right = to_left
                    if gate is multiply:
                        to_left, to_right = to_left * values[right], to_left * values[left]
                    elif gate is star:
                        to_left, to_right = zero, to_left * values[wire] ** 2
                    elif gate is checked:
                        lost_digits |= not agree(values[right], values[left])
                        to_left = zero
                    elif gate is not add:
                        raise LimitError("gradient", 0)
                    # Most wires feed one gate only, and need no sum.
                    by[left] = to_left if by[left] is zero else by[left] + to_left
                    by[right] = to_right if by[right] is zero else by[right] + to_right
            if lost_digits:
                raise LimitError("digits", getcontext().prec)
        leaves = enumerate(self.leaves)
        return {(p.left, p.right): by[~i] for i, p in leaves if type(p) is Polynomial}

    def _batches(self, gates: Iterator[Any], exact: bool) -> Iterator[Iterator[Any]]:
        size = 16 if exact else GATES_PER_TICK  # fractions can be very long
        for _ in range(0, len(self.gates), size):
            self.settings.tick()
            yield islice(gates, size)


def evaluated(
    weights: list[Weight], parameters: Values, exact: bool, settings: Settings
) -> list[Weight]:
    """The numbers that some polynomials come to."""
    circuit = ArithmeticCircuit(settings)
    wires = circuit.wires(weights)
    values = circuit.evaluate(parameters, exact)
    return [values[wire] for wire in wires]
