"""How a posterior probability changes with the parameters, and how far rounding can be trusted.

By the quotient rule the derivative of own / (own + others) is a difference, and so is a move along
a distribution, which gives one outcome what it takes from the rest. Rounded terms that should
cancel leave noise, in proportion to their size. Near a probability of 0 that size can be huge.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from decimal import Decimal, getcontext
from math import log10
from typing import Any

from compile.arithmetic.circuit import Circuit, decimal
from compile.arithmetic.polynomial import Values

NOISY_DIGITS = 5  # the last ones of a term, beyond those that the circuit's degree spoils
WANTED_DIGITS = 12  # of a derivative
ORDINARY = 10  # orders of magnitude, by which a term is above 1 or a probability below


class Gradient:
    """`slopes` are those of the share of the wires `own` in these and the `others`.

    `values` are the circuit's at the `parameters`. An entry of one of the `lists` takes from the
    whole list, and any other probability from its complement, which is its outcome 0.
    """

    def __init__(
        self,
        circuit: Circuit,
        values: list[Any],
        parameters: Values,
        lists: Container[str],
        own: Sequence[int],
        others: Sequence[int],
    ) -> None:
        self.parameters, self.lists = parameters, lists
        self.zero = 0 * values[[*own, *others][0]]
        self.blurred, self.orders = False, 0
        with circuit.arithmetic():
            self.good_digits = getcontext().prec - int(log10(circuit.degree)) - NOISY_DIGITS
            a, b = [sum([values[wire] for wire in wires], self.zero) for wires in (own, others)]
            self.rises, self.falls = [
                circuit.derivatives(values, [(wire, factor) for wire in wires])
                for wires, factor in [(own, b / (a + b) ** 2), (others, a / (a + b) ** 2)]
            ]
            self.slopes = {name: self._along(name) for name in parameters}

    def missing_digits(self) -> int:
        """How many more it takes, if rounding may have hidden a derivative that matters."""
        return 3 * self.orders if self.blurred and self.orders > ORDINARY else 0

    def _along(self, name: str) -> list[Any]:
        row = self.parameters[name]
        rises, falls = [
            [found.get((name, i), self.zero) for i in range(len(row))]
            for found in (self.rises, self.falls)
        ]
        self.orders = max(self.orders, *[-decimal(p).adjusted() for p in row])
        lost, spared = self._taken(name, rises), self._taken(name, falls)
        first = 0 if name in self.lists else 1
        pairs = zip(rises[first:], falls[first:], strict=True)
        return [self.zero] * first + [
            self._less(rise + spared, fall + lost) for rise, fall in pairs
        ]

    def _taken(self, name: str, by: list[Any]) -> Any:
        """The derivative by what a rising outcome takes from."""
        if name not in self.lists:
            return by[0]
        pairs = zip(by, self.parameters[name], strict=True)
        return sum([d * p.numerator / p.denominator for d, p in pairs])

    def _less(self, gain: Any, loss: Any) -> Any:
        """The difference, or zero if it is all noise."""
        difference, size = gain - loss, gain + loss
        if not isinstance(size, Decimal) or not size:
            return difference
        left = self.good_digits - (size.adjusted() - difference.adjusted()) if difference else 0
        self.blurred |= left < WANTED_DIGITS
        self.orders = max(self.orders, size.adjusted())
        return difference if left > 0 else self.zero
