"""Maximum likelihood by expectation maximisation (EM), on an arithmetic circuit.

The probability of a row of data is a polynomial, with a term for each way that the row can come
about. So θ × ∂ log(row) / ∂θ is how often the outcome θ is expected to have been drawn for it. One
pass down the circuit gives these *expected counts* for all rows together, and their proportions
are the next parameters. That step never lowers the likelihood.

Where the program's own observations depend on parameters, each row is divided by their probability.
Their expected counts then correct the step, which may have to be shrunk before it gains. And where
much is hidden, EM's step is timid, so it is stretched for as long as that gains more.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from math import prod

from compile.arithmetic.circuit import Circuit, decimal
from compile.arithmetic.polynomial import Values

Parameters = dict[str, list[Decimal]]

MAX_SCALINGS = 30  # of one step, by a factor of two
ZERO = Decimal(0)


class Likelihood:
    """`rows` has the wire of each row's probability, and how often it was seen. `accepted` is that
    of the program's own observations. `pseudo_count` is added to every expected count."""

    def __init__(
        self, circuit: Circuit, rows: Mapping[int, int], accepted: int, pseudo_count: Decimal
    ) -> None:
        self.circuit, self.rows, self.accepted = circuit, rows, accepted
        self.pseudo_count, self.size = pseudo_count, sum(rows.values())


class Estimate:
    """`score` is what is maximised: the log-likelihood, plus the pseudo-counts' log-prior."""

    def __init__(self, likelihood: Likelihood, parameters: Values) -> None:
        self.likelihood, circuit = likelihood, likelihood.circuit
        with circuit.arithmetic():
            self.parameters = {name: [*map(decimal, row)] for name, row in parameters.items()}
            self.values = values = circuit.evaluate(self.parameters, exact=False)
            seen = prod([values[wire] ** n for wire, n in likelihood.rows.items()])
            given = values[likelihood.accepted] ** likelihood.size
            self.score = self.log_likelihood = (seen / given if seen else ZERO).ln()
            if likelihood.pseudo_count:
                prior = Decimal(prod([p for row in self.parameters.values() for p in row]))
                self.score += likelihood.pseudo_count * prior.ln()

    def gain_over(self, other: Estimate) -> float:
        with self.likelihood.circuit.arithmetic():
            return float(self.score - other.score) if self.score != other.score else 0.0

    def improvements(self) -> Iterator[Estimate]:
        """Ever better estimates, until a step gains nothing. No row may have probability zero."""
        estimate = self
        while True:
            with self.likelihood.circuit.arithmetic():
                following = estimate.step()
            if following.score < estimate.score:  # by rounding alone
                return
            yield (estimate := following)

    def step(self) -> Estimate:
        likelihood, values = self.likelihood, self.values
        circuit, accepted = likelihood.circuit, likelihood.accepted
        seen = circuit.derivatives(values, [(w, n / values[w]) for w, n in likelihood.rows.items()])
        given = {}
        if circuit.varies(accepted):
            given = circuit.derivatives(values, [(accepted, likelihood.size / values[accepted])])
        target: Parameters = {}
        for name, row in self.parameters.items():
            keys = [(name, i) for i in range(len(row))]
            pairs = zip(row, keys, strict=True)
            counts = [p * seen.get(key, ZERO) + likelihood.pseudo_count for p, key in pairs]
            target[name] = _proportions(row, counts, [given.get(key, ZERO) for key in keys])
        return self.line_search(Estimate(likelihood, target))

    def line_search(self, target: Estimate) -> Estimate:
        """A short enough step towards `target` is sure to gain, and a longer one may gain more."""
        if target.score == self.score:
            return target
        best, factor = target, Decimal(2 if target.score > self.score else 0.5)
        for times in range(1, MAX_SCALINGS):
            moved = {
                name: [p + factor**times * (q - p) for p, q in zip(row, goal, strict=True)]
                for (name, row), goal in zip(
                    self.parameters.items(), target.parameters.values(), strict=True
                )
            }
            if any([p < 0 for row in moved.values() for p in row]):
                break
            trial = Estimate(self.likelihood, {n: _normalised(row) for n, row in moved.items()})
            if best.score > self.score and trial.score <= best.score:
                break
            best = trial
        return best


def _proportions(row: list[Decimal], counts: list[Decimal], given: list[Decimal]) -> list[Decimal]:
    """The next value of one parameter. `given` are the derivatives of the observations' share in
    the likelihood. Where they are all equal, this is simply the `counts` over their sum."""
    total = sum(counts)
    if not total:
        return row
    mean = sum([p * d for p, d in zip(row, given, strict=True)])
    parts = zip(row, counts, given, strict=True)
    return _normalised([(count + p * mean) / (total + d) for p, count, d in parts])


def _normalised(weights: list[Decimal]) -> list[Decimal]:
    total = sum(weights)
    return [weight / total for weight in weights]
