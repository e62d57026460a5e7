"""Maximum likelihood by expectation maximisation (EM), on an arithmetic circuit.

The probability of a row of data is a polynomial, with a term for each way that the row can come
about. So θ × ∂ log(row) / ∂θ is how often the outcome θ is expected to have been drawn for it. One
pass down the circuit gives these *expected counts* for all rows together, and their proportions
are the next parameters. That step never lowers the likelihood.

Where the program's own observations depend on parameters, each row is divided by their probability.
Their expected counts then correct the step, which may have to be shrunk before it gains. And where
much is hidden, EM's step is timid, so it is stretched for as long as that gains more.

EM also comes to rest where there is no maximum: at a saddle point, and at or near a probability of
zero, which it can only multiply. So the search ends only if a climb from nearby gets no higher.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from math import prod
from random import Random

from compile.arithmetic.circuit import Circuit, decimal
from compile.arithmetic.polynomial import Values

Parameters = dict[str, list[Decimal]]

MAX_SCALINGS = 30  # of one step, by a factor of two
LEAST_SHARE = Decimal("0.1")  # of EM's value for a probability, that a stretched step leaves
SHAKE = Decimal("0.1")  # how far towards a random distribution "nearby" is
NEW_HILL = 100  # a gain of so many times the least is more than a last step up the same hill
ZERO, ONE = Decimal(0), Decimal(1)


class Likelihood:
    """`factors` has the wires whose product is the probability of the `size` rows, each with its
    power. `accepted` is the wire of the program's own observations. `pseudo_count` is added to
    every expected count."""

    def __init__(
        self,
        circuit: Circuit,
        factors: Mapping[int, int],
        size: int,
        accepted: int,
        pseudo_count: Decimal,
    ) -> None:
        self.circuit, self.factors, self.size = circuit, factors, size
        self.accepted, self.pseudo_count = accepted, pseudo_count
        self.touched = circuit.parameters()


class Estimate:
    """`score` is what is maximised: the log-likelihood, plus the pseudo-counts' log-prior."""

    def __init__(self, likelihood: Likelihood, parameters: Values) -> None:
        self.likelihood, circuit = likelihood, likelihood.circuit
        with circuit.arithmetic():
            self.parameters = {name: [*map(decimal, row)] for name, row in parameters.items()}
            self.values = values = circuit.evaluate(self.parameters, exact=False)
            seen = prod([values[wire] ** n for wire, n in likelihood.factors.items()])
            given = values[likelihood.accepted] ** likelihood.size
            self.score = self.log_likelihood = (seen / given if seen else ZERO).ln()
            if likelihood.pseudo_count:
                prior = Decimal(prod([p for row in self.parameters.values() for p in row]))
                self.score += likelihood.pseudo_count * prior.ln()

    def gain_over(self, other: Estimate) -> float:
        with self.likelihood.circuit.arithmetic():
            return float(self.score - other.score) if self.score != other.score else 0.0

    def improvements(self, least_gain: float, patience: int) -> Iterator[Estimate]:
        """Ever better estimates, up to a local maximum. No row may have probability zero.

        A climb from nearby has `patience` steps to get higher, and these then count as one.
        """
        best, random = self, Random(0)
        for best in self.climb(least_gain):
            yield best
        while self.likelihood.circuit.gates:  # without any, the counts were those of the data
            rest = best
            for steps, estimate in enumerate(rest.shaken(random).climb(least_gain)):
                if estimate.gain_over(rest) > least_gain:
                    yield (best := estimate)
                elif steps >= patience:
                    break
            if best.gain_over(rest) <= NEW_HILL * least_gain:
                return

    def climb(self, least_gain: float) -> Iterator[Estimate]:
        """Steps of EM, until one gains nothing, or two together no more than `least_gain`."""
        before = estimate = self
        while True:
            following = estimate.step()
            if (gain := following.gain_over(estimate)) < 0:  # by rounding alone
                return
            if gain and self.likelihood.circuit.gates:
                following = estimate.stretch(following)
                # Steps zigzag up a ridge, so the line through two of them runs along it.
                following = following if before is estimate else before.stretch(following)
            yield following
            if not gain or following.gain_over(before) <= least_gain:
                return
            before, estimate = estimate, following

    def shaken(self, random: Random) -> Estimate:
        """A point nearby, at which nothing that the data touches is zero."""
        moved = dict(self.parameters)
        with self.likelihood.circuit.arithmetic():
            for name, row in moved.items():
                if name in self.likelihood.touched:
                    goal = _normalised([Decimal(random.expovariate(1)) for _ in row])
                    moved[name] = [p + SHAKE * (q - p) for p, q in zip(row, goal, strict=True)]
        return Estimate(self.likelihood, moved)

    def step(self) -> Estimate:
        """One step of EM. Under the program's observations it is halved until it loses nothing."""
        likelihood, values, target = self.likelihood, self.values, Parameters()
        circuit, accepted = likelihood.circuit, likelihood.accepted
        with circuit.arithmetic():
            factors = [(wire, n / values[wire]) for wire, n in likelihood.factors.items()]
            seen, given = circuit.derivatives(values, factors), {}
            if varies := circuit.varies(accepted):
                factors = [(accepted, likelihood.size / values[accepted])]
                given = circuit.derivatives(values, factors)
            for name, row in self.parameters.items():
                keys = [(name, i) for i in range(len(row))]
                pairs = zip(row, keys, strict=True)
                counts = [p * seen.get(key, ZERO) + likelihood.pseudo_count for p, key in pairs]
                target[name] = _proportions(row, counts, [given.get(key, ZERO) for key in keys])
        following = Estimate(likelihood, target)
        for _ in range(MAX_SCALINGS if varies else 0):
            if following.score >= self.score:
                break
            following = self.towards(following, Decimal("0.5"))
        return following

    def stretch(self, target: Estimate) -> Estimate:
        """The way to `target`, doubled for as long as that gains more."""
        best = target
        for times in range(1, MAX_SCALINGS):
            trial = self.towards(target, Decimal(2**times))
            if trial.score <= best.score:
                break
            best = trial
        return best

    def towards(self, target: Estimate, factor: Decimal) -> Estimate:
        """So many times the way there. It stops short of zero, which EM would never leave."""
        moved = dict(target.parameters)
        with self.likelihood.circuit.arithmetic():
            for name, goal in moved.items():
                if (row := self.parameters[name]) != goal:
                    ends = [(p + factor * (q - p), q) for p, q in zip(row, goal, strict=True)]
                    moved[name] = _normalised([max(LEAST_SHARE * q, min(x, ONE)) for x, q in ends])
        return Estimate(self.likelihood, moved)


def _proportions(row: list[Decimal], counts: list[Decimal], given: list[Decimal]) -> list[Decimal]:
    """The next value of one parameter. `given` are the derivatives of the observations' share in
    the likelihood. An outcome that they favour less than the best is counted more, for it was
    drawn in runs that they rejected. Where they are all equal, only the `counts` are left."""
    most = max([d for p, d in zip(row, given, strict=True) if p])
    weights = [n + p * (most - d) for p, n, d in zip(row, counts, given, strict=True)]
    return _normalised(weights) if any(weights) else row


def _normalised(weights: list[Decimal]) -> list[Decimal]:
    total = sum(weights)
    return [weight / total for weight in weights]
