"""From some parameters up to a local maximum of the likelihood.

Where much is hidden, EM's steps are timid, and zigzag up a ridge. So most steps are those of the
quasi-Newton method L-BFGS, which learns how the likelihood curves from how its slope has changed.
Its first guess at a step is EM's.

The steps move the square roots of the probabilities. Any numbers are such roots, once their squares
are divided by their sum. So there is no edge to fall off, and a maximum at 0 is like any other.

The slope also vanishes where there is no maximum: at a saddle point, and wherever a root is 0. So
the search ends only if a climb from nearby gets no higher.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from math import sqrt
from operator import mul
from random import Random

from compile.learning.likelihood import Estimate

Vector = list[float]  # a number for each outcome of each parameter

MEMORY = 10  # steps that the curvature is learnt from
MAX_SCALINGS = 40  # of one step, by a factor of two
MAX_MOVE = 1e6  # of a root at a step's first try, so that no square overflows
FEWEST_DRAWS = 1e-3  # a parameter that is drawn still less often takes no longer strides
SHAKE, NUDGE = 0.1, 1e-4  # how far towards a random distribution "nearby" is
MAX_TRIES, GATES_TO_TRY = 10, 2000  # climbs from nearby; and the gates of them all together
FIRST_STEPS = 3  # of a climb may gain little, for they only find the direction of a ridge
NEW_HILL = 100  # a gain of so many times the least is more than a last step up the same hill


def improvements(start: Estimate, least_gain: float, patience: int) -> Iterator[Estimate]:
    """Ever better estimates. No row may have probability zero at the `start`.

    A climb from nearby has `patience` steps to get higher, and these then count as one.
    """
    yield (best := start.step())
    circuit = start.likelihood.circuit
    if not (circuit.gates or circuit.varies(start.likelihood.accepted)):
        return  # nothing is summed out or divided by, so those were the data's counts
    for estimate in climb(best, least_gain):
        yield (best := estimate)
    # Around a flat saddle only some directions lead up, so a small circuit gets several tries.
    random, tries = Random(0), min(MAX_TRIES, 1 + GATES_TO_TRY // (1 + len(circuit.gates)))
    while True:
        rest = best
        # A long way from an edge, the slope may lead back to it though the edge is no maximum.
        at_an_edge = any([min(row) < NUDGE for row in rest.parameters.values()])
        for distance in [SHAKE] * tries + [NUDGE] * at_an_edge:
            for estimate in _higher(best, shaken(best, random, distance), least_gain, patience):
                yield (best := estimate)
        if best.gain_over(rest) <= NEW_HILL * least_gain:
            return


def _higher(top: Estimate, start: Estimate, least_gain: float, patience: int) -> Iterator[Estimate]:
    """Those steps of a climb from `start` that are above the `top`."""
    for steps, estimate in enumerate(climb(start, least_gain)):
        if estimate.gain_over(top) > least_gain:
            yield estimate
        elif steps >= patience:
            return


def shaken(estimate: Estimate, random: Random, distance: float = SHAKE) -> Estimate:
    """A point nearby, at which nothing is zero."""
    weights = {}
    for name, row in estimate.parameters.items():
        goal = [random.expovariate(1) for _ in row]
        share = distance / sum(goal)
        pairs = zip(row, goal, strict=True)
        weights[name] = [Decimal((1 - distance) * float(p) + share * q) for p, q in pairs]
    return Estimate(estimate.likelihood, weights)


def climb(estimate: Estimate, least_gain: float) -> Iterator[Estimate]:
    """Steps of L-BFGS for as long as they gain, then one of EM, and so on until neither does."""
    while True:
        start = estimate
        for steps, following in enumerate(_quasi_newton(start, least_gain)):
            gain, estimate = following.gain_over(estimate), following
            yield estimate
            if gain <= least_gain and steps >= FIRST_STEPS:
                break
        if (following := estimate.step()).score > estimate.score:
            yield (estimate := following)
        if estimate.gain_over(start) <= least_gain:
            return


class _Point:
    """An estimate with its `roots`, and the `slope` of the score along each.

    EM would move each root by about its slope times its `stride`.
    """

    def __init__(self, estimate: Estimate, roots: Vector) -> None:
        self.estimate, self.roots = estimate, roots
        self.slope: Vector = []
        self.stride: Vector = []
        for name, row in _by_parameter(estimate, roots):
            seen = [*map(float, estimate.counts[name])]
            given = [*map(float, estimate.counts_given[name])]
            net, length = sum(seen) - sum(given), _dot(row, row)
            for x, n, m in zip(row, seen, given, strict=True):
                self.slope.append(2 * ((n - m) / x - net * x / length) if x else 0)
            self.stride += [length / (4 * max(sum(seen), sum(given), FEWEST_DRAWS))] * len(row)


def _quasi_newton(estimate: Estimate, least_gain: float) -> Iterator[Estimate]:
    here = _Point(estimate, [sqrt(p) for row in estimate.parameters.values() for p in row])
    memory: deque[tuple[Vector, Vector, float]] = deque(maxlen=MEMORY)
    while found := _line_search(here, _direction(here, memory), least_gain):
        yield found[0]
        there = _Point(*found)
        move, bend = _plus(there.roots, -1, here.roots), _plus(here.slope, -1, there.slope)
        if (curvature := _dot(move, bend)) > 0:
            memory.append((move, bend, curvature))
        here = there


def _direction(point: _Point, memory: deque[tuple[Vector, Vector, float]]) -> Vector:
    """The way to the top of the parabola that fits the steps in `memory`: Nocedal's two loops."""
    direction, shares = point.slope, []
    for move, bend, curvature in reversed(memory):
        shares.append(_dot(move, direction) / curvature)
        direction = _plus(direction, -shares[-1], bend)
    direction = [*map(mul, point.stride, direction)]
    for move, bend, curvature in memory:
        direction = _plus(direction, shares.pop() - _dot(bend, direction) / curvature, move)
    return direction


def _line_search(
    point: _Point, direction: Vector, least_gain: float
) -> tuple[Estimate, Vector] | None:
    """A better estimate that way, with its roots. The step is halved until it gains, or doubled
    while it gains nearly all that the slope promises."""
    start, promise, best = point.estimate, _dot(point.slope, direction), None
    if not promise > 0:
        return None
    size = first = min(1, MAX_MOVE / max(map(abs, direction)))
    for _ in range(MAX_SCALINGS):
        roots = _plus(point.roots, size, direction)
        squares = {name: [Decimal(x * x) for x in row] for name, row in _by_parameter(start, roots)}
        trial = Estimate(start.likelihood, squares)
        if trial.score > (best[0] if best else start).score:
            best = trial, roots
            if size < first or trial.gain_over(start) < 0.75 * size * promise:
                break
            size *= 2
        elif best or size * promise <= least_gain:
            break
        else:
            size /= 2
    return best


def _by_parameter(estimate: Estimate, vector: Vector) -> Iterator[tuple[str, Vector]]:
    numbers = iter(vector)
    for name, row in estimate.parameters.items():
        yield name, [*islice(numbers, len(row))]


def _dot(one: Vector, other: Vector) -> float:
    return float(sum(map(mul, one, other)))


def _plus(one: Vector, factor: float, other: Vector) -> Vector:
    return [x + factor * y for x, y in zip(one, other, strict=True)]
