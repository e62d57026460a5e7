"""The likelihood of data on an arithmetic circuit, and expectation maximisation (EM).

The probability of a row of data is a polynomial, with a term for each way that the row can come
about. So θ × ∂ log(row) / ∂θ is how often the outcome θ is expected to have been drawn for it. One
pass down the circuit gives these *expected counts* for all rows together, and their proportions
are the next parameters. That step never lowers the likelihood.

Where the program's own observations depend on parameters, each row is divided by their probability,
and the step may lose. `ascent` needs only the slope of the likelihood, and goes on from there.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from math import prod
from operator import sub
from typing import NamedTuple

from compile.arithmetic.circuit import ArithmeticCircuit
from compile.arithmetic.weights import Values, decimal

Parameters = dict[str, list[Decimal]]

ZERO = Decimal(0)


class Likelihood(NamedTuple):
    """`factors` has the wires whose product is the probability of the `size` rows, each with its
    power. `accepted` is the wire of the program's own observations. `pseudo_count` is added to
    every expected count. The `held` parameters are not learnt, and stay at these values."""

    circuit: ArithmeticCircuit
    factors: Mapping[int, int]
    size: int
    accepted: int
    pseudo_count: Decimal
    held: Values

    def boosted(self, rare: Container[int], boost: int) -> Likelihood:
        """The same, but the prior and the `rare` factors count `boost` times as much."""
        factors = {wire: n * boost if wire in rare else n for wire, n in self.factors.items()}
        size = self.size + sum(factors.values()) - sum(self.factors.values())
        return self._replace(factors=factors, size=size, pseudo_count=self.pseudo_count * boost)


class Estimate:
    """The parameters that are in proportion to some `weights`.

    `score` is what is maximised: the log-likelihood, plus the pseudo-counts' log-prior.
    """

    def __init__(self, likelihood: Likelihood, weights: Values) -> None:
        self.likelihood, circuit = likelihood, likelihood.circuit
        with circuit.arithmetic():
            self.parameters = {name: _normalised(row) for name, row in weights.items()}
            self.values = values = circuit.evaluate({**likelihood.held, **self.parameters}, False)
            seen = prod([values[wire] ** n for wire, n in likelihood.factors.items()])
            given = values[likelihood.accepted] ** likelihood.size
            self.score = self.log_likelihood = (seen / given if seen else ZERO).ln()
            if likelihood.pseudo_count:
                prior = Decimal(prod([p for row in self.parameters.values() for p in row]))
                self.score += likelihood.pseudo_count * prior.ln()

    def gain_over(self, other: Estimate) -> float:
        with self.likelihood.circuit.arithmetic():
            return float(self.score - other.score) if self.score != other.score else 0.0

    @cached_property
    def counts(self) -> Parameters:
        """How often each outcome is expected to have been drawn for the data."""
        return self._expected(self.likelihood.factors, self.likelihood.pseudo_count)

    @cached_property
    def counts_given(self) -> Parameters:
        """The same for as many rows of which nothing is seen but that they were accepted."""
        return self._expected({self.likelihood.accepted: self.likelihood.size}, ZERO)

    def _expected(self, factors: Mapping[int, int], extra: Decimal) -> Parameters:
        circuit, values = self.likelihood.circuit, self.values
        with circuit.arithmetic():
            seeds = [
                (wire, n / values[wire]) for wire, n in factors.items() if circuit.varies(wire)
            ]
            by = circuit.derivatives(values, seeds) if seeds else {}
            return {
                name: [p * by.get((name, i), ZERO) + extra for i, p in enumerate(row)]
                for name, row in self.parameters.items()
            }

    def excess(self) -> list[float]:
        """For each outcome θ in turn, θ × ∂ score / ∂θ. It is how much more often the outcome is
        expected than its share of the parameter's draws. Floats would lose that difference."""
        found = []
        with self.likelihood.circuit.arithmetic():
            for name, row in self.parameters.items():
                net = list(map(sub, self.counts[name], self.counts_given[name]))
                total = sum(net)
                found += [float(n - p * total) for n, p in zip(net, row, strict=True)]
        return found

    def draws(self, name: str) -> float:
        """About how often a parameter was drawn, in accepted and rejected runs."""
        seen = sum(map(float, self.counts[name]))
        if not any(self.counts_given[name]):
            return seen
        with self.likelihood.circuit.arithmetic():
            return max(seen, float(max(self._favour(name))))

    def _favour(self, name: str) -> list[Decimal]:
        """For each outcome, the accepted runs that there would be if it were always drawn."""
        pairs = zip(self.parameters[name], self.counts_given[name], strict=True)
        return [given / p if p else ZERO for p, given in pairs]

    def step(self) -> Estimate:
        """One step of EM, unless it would lose. No row may have probability zero."""
        with self.likelihood.circuit.arithmetic():
            weights = {name: self._with_rejected(name) for name in self.parameters}
        following = Estimate(self.likelihood, weights)
        return following if following.score >= self.score else self

    def _with_rejected(self, name: str) -> list[Decimal]:
        """The next weights of one parameter. An outcome that the program's observations favour less
        than the best is counted more, for it was also drawn in runs that they rejected."""
        row, counts = self.parameters[name], self.counts[name]
        if any(self.counts_given[name]):
            favour = self._favour(name)
            most = max(favour)
            counts = [n + p * (most - own) for p, n, own in zip(row, counts, favour, strict=True)]
        return counts if any(counts) else row


def _normalised(weights: Iterable[Decimal]) -> list[Decimal]:
    rounded = [*map(decimal, weights)]
    total = sum(rounded)
    return [weight / total for weight in rounded]
