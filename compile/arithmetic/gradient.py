"""How a posterior probability changes with the parameters, and how far rounding can be trusted.

By the quotient rule the derivative of own / (own + others) is a difference, and so is a move along
a distribution, which gives one outcome what it takes from the rest. Rounded terms that should
cancel leave noise, in proportion to their size. Near a probability of 0 that size can be huge.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from decimal import Decimal, getcontext
from functools import cached_property
from math import log10

from compile.arithmetic.circuit import ArithmeticCircuit
from compile.arithmetic.weights import Values, Weight, decimal

Derivatives = dict[tuple[str, int], Weight]  # by an outcome of a parameter

NOISY_DIGITS = 5  # so many more digits of a term are distrusted than its degree can spoil
WANTED_DIGITS = 12  # so many digits of a derivative should be right
ORDINARY = 10  # terms and probabilities within so many powers of ten of 1 need no more digits


class Gradient:
    """`slopes` are those of the share of the wires `own` in these and the `others`.

    `values` are the circuit's at the `parameters`. An entry of one of the `lists` takes from the
    whole list, and any other probability from its complement, which is its outcome 0.
    """

    def __init__(
        self,
        circuit: ArithmeticCircuit,
        values: list[Weight],
        parameters: Values,
        lists: Container[str],
        own: Sequence[int],
        others: Sequence[int],
    ) -> None:
        self.circuit, self.values, self.parameters, self.lists = circuit, values, parameters, lists
        self.zero = 0 * values[[*own, *others][0]]
        self.blurred, self.orders = False, 0
        with circuit.arithmetic():
            self.good_digits = getcontext().prec - int(log10(circuit.degree)) - NOISY_DIGITS
            a, b = [sum([values[wire] for wire in wires], self.zero) for wires in (own, others)]
            square = (a + b) ** 2
            self.factors = [(w, b / square) for w in own] + [(w, -a / square) for w in others]
            self.spread = a * b / square
            by = circuit.derivatives(values, self.factors)
            self.slopes = {name: self._along(name, by, -1) for name in parameters}
            if isinstance(self.zero, Decimal):
                self.slopes = {name: self._without_noise(name) for name in parameters}

    def missing_digits(self) -> int:
        """How many more it takes, if rounding may have hidden a derivative that matters."""
        return 3 * self.orders if self.blurred and self.orders > ORDINARY else 0

    def _along(self, name: str, found: Derivatives, sign: int) -> list[Weight]:
        """The derivative by each outcome, minus or plus that by what it takes from."""
        row = self.parameters[name]
        by = [found.get((name, i), self.zero) for i in range(len(row))]
        if name not in self.lists:
            return [self.zero, by[1] + sign * by[0]]
        whole = sum([d * p.numerator / p.denominator for d, p in zip(by, row, strict=True)])
        return [d + sign * whole for d in by]

    @cached_property
    def _sizes(self) -> Derivatives:
        """What the derivatives would be if nothing were subtracted. It costs another pass."""
        factors = [(wire, abs(factor)) for wire, factor in self.factors]
        return self.circuit.derivatives(self.values, factors)

    def _without_noise(self, name: str) -> list[Decimal]:
        slopes, row = self.slopes[name], [*map(decimal, self.parameters[name])]
        self.orders = max(self.orders, *[-p.adjusted() for p in row if p])
        # p times a derivative by p counts draws, and there are no more of those than the degree.
        bound = min(row) and 4 * self.circuit.degree * self.spread / min(row)
        own = slopes if name in self.lists else slopes[1:]
        if bound and all([self._digits_left(d, bound) >= WANTED_DIGITS for d in own]):
            return slopes
        pairs = list(zip(slopes, self._along(name, self._sizes, +1), strict=True))
        for d, size in pairs:
            if size:
                self.blurred |= self._digits_left(d, size) < WANTED_DIGITS
                self.orders = max(self.orders, size.adjusted())
        return [d if self._digits_left(d, size) > 0 else self.zero for d, size in pairs]

    def _digits_left(self, difference: Decimal, size: Decimal) -> int:
        return self.good_digits - (size.adjusted() - difference.adjusted()) if difference else 0
