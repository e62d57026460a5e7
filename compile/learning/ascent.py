"""From some parameters up to a local maximum of the likelihood.

Where much is hidden, EM's steps are timid, and zigzag up a ridge. So most steps are those of the
quasi-Newton method L-BFGS, which learns how the likelihood curves from how its slope has changed.
Its first guess at a step is EM's. A step is taken only if it gains, and a series of steps is a
*climb*.

The steps move the square roots of the probabilities. Any numbers are such roots, once their squares
are divided by their sum. So there is no edge to fall off, and a maximum at 0 is like any other.

A climb can end where there is no maximum, in two ways.

- The slope also vanishes at a saddle point, as when two hidden classes start alike, and wherever a
  root is 0. So the search goes on until climbs from random points nearby get no higher. The random
  points are the same in every run, so a fit can be repeated.
- Many rows may fix only some combination of the parameters, such as a product. That leaves a narrow
  ridge, along which only the *light* terms rise: the prior, and rows that are rare. Any step that
  goes far enough to gain from those falls off the ridge. So we give them more weight, which makes
  the ridge broad, and take that weight away again in stages, with a climb at each. Interior-point
  methods follow their central path in the same way.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from itertools import islice
from math import sqrt
from operator import mul
from random import Random

from compile.learning.likelihood import Estimate

Vector = list[float]  # a number for each outcome of each parameter

MEMORY = 10  # steps that the curvature is learnt from
MAX_SCALINGS = 40  # times that one step may be halved or doubled
MAX_MOVE = 1e6  # of a root at a step's first try, so that no square overflows
FEWEST_DRAWS = 1e-3  # a parameter that is drawn still less often takes no longer strides
FIRST_STEPS = 3  # of a climb may gain little, for they only find the direction of a ridge

SHAKE, NUDGE = 0.1, 1e-4  # how far towards a random distribution "nearby" is
MAX_TRIES = 10  # climbs from nearby
GATES_TO_TRY = 2000  # for all those climbs together, so that a large circuit gets only one
NEW_HILL = 100  # a gain of so many times the least is more than a last step up the same hill

NARROW = 30_000  # a ridge can stop a climb if the data outweighs the light terms so many times
BROAD = 100  # and it does not if the data outweighs them so many times
STAGE = 30  # the factor by which the light terms lose weight from one climb to the next
ROUNDING = 1e-15  # scores that differ by less for each row are equally good


def improvements(start: Estimate, tolerance: float, patience: int) -> Iterator[Estimate]:
    """Ever better estimates. No row may have probability zero at the `start`.

    A climb ends when a step gains at most `tolerance` for each row. One that starts elsewhere has
    `patience` steps to get higher, and these then count as one.
    """
    likelihood, best = start.likelihood, start.step()
    yield best
    if not (likelihood.circuit.gates or likelihood.circuit.varies(likelihood.accepted)):
        return  # nothing is summed out or divided by, so those were the data's counts
    for better in _to_the_top(best, tolerance * likelihood.size, patience):
        best = better
        yield best
    # Rare rows may have nothing to say about a ridge, so the prior first gets a try on its own.
    rare = {wire for wire, n in likelihood.factors.items() if n * NARROW < likelihood.size}
    for wires in [set(), rare] if rare else [rare]:
        for better in _along_the_ridge(best, wires, tolerance, patience):
            best = better
            yield best


def _to_the_top(best: Estimate, least_gain: float, patience: int) -> Iterator[Estimate]:
    """One climb, and then climbs from nearby until none of them finds a new hill."""
    for better in climb(best, least_gain):
        best = better
        yield best
    # Around a flat saddle only some directions lead up, so a small circuit gets several tries.
    gates, random = len(best.likelihood.circuit.gates), Random(0)
    tries = min(MAX_TRIES, 1 + GATES_TO_TRY // (1 + gates))
    while True:
        before, distances = best, [SHAKE] * tries
        # From a long way off, the slope may lead back to an edge though the edge is no maximum.
        if any([min(row) < NUDGE for row in best.parameters.values()]):
            distances.append(NUDGE)
        for distance in distances:
            for better in _higher(best, shaken(best, random, distance), least_gain, patience):
                best = better
                yield best
        if best.gain_over(before) <= NEW_HILL * least_gain:
            return


def _along_the_ridge(
    best: Estimate, rare: set[int], tolerance: float, patience: int
) -> Iterator[Estimate]:
    """Where the prior and the `rare` factors lead, if they are light and that is no lower."""
    likelihood, estimate = best.likelihood, best
    light = likelihood.pseudo_count + sum([likelihood.factors[wire] for wire in rare])
    if not 0 < light * NARROW < likelihood.size:
        return
    stages = int((likelihood.size / light / BROAD).ln() / Decimal(STAGE).ln())
    for boost in [STAGE**stage for stage in range(stages, -1, -1)]:
        least_gain = tolerance * float(light * boost * NARROW)
        estimate = Estimate(likelihood.boosted(rare, boost), estimate.parameters)
        steps = climb(estimate, least_gain)
        for better in islice(steps, patience):
            estimate = better
    if estimate.gain_over(best) > -ROUNDING * likelihood.size:
        yield estimate
        yield from steps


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
        following = estimate.step()
        if following.score > estimate.score:
            estimate = following
            yield estimate
        if estimate.gain_over(start) <= least_gain:
            return


class _Point:
    """An estimate with its `roots`. EM would move each by about its `slope` times its `stride`."""

    def __init__(self, estimate: Estimate, roots: Vector) -> None:
        self.estimate, self.roots = estimate, roots

    @cached_property
    def slope(self) -> Vector:
        pairs = zip(self.estimate.excess(), self.roots, strict=True)
        return [2 * excess / root if root else 0 for excess, root in pairs]

    @cached_property
    def stride(self) -> Vector:
        strides = []
        for name, row in _by_parameter(self.estimate, self.roots):
            draws = max(self.estimate.draws(name), FEWEST_DRAWS)
            strides += [_dot(row, row) / (4 * draws)] * len(row)
        return strides


def _quasi_newton(estimate: Estimate, least_gain: float) -> Iterator[Estimate]:
    here = _Point(estimate, [sqrt(p) for row in estimate.parameters.values() for p in row])
    memory: deque[tuple[Vector, Vector, float]] = deque(maxlen=MEMORY)
    while there := _line_search(here, _direction(here, memory), least_gain):
        yield there.estimate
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
    direction = list(map(mul, point.stride, direction))
    for move, bend, curvature in memory:
        direction = _plus(direction, shares.pop() - _dot(bend, direction) / curvature, move)
    return direction


def _line_search(point: _Point, direction: Vector, least_gain: float) -> _Point | None:
    """A better point that way. The step is halved until it gains, or doubled
    while it gains nearly all that the slope promises."""
    start, promise, best = point.estimate, _dot(point.slope, direction), None
    if not promise > 0:
        return None
    size = first = min(1, MAX_MOVE / max(map(abs, direction)))
    for _ in range(MAX_SCALINGS):
        roots = _plus(point.roots, size, direction)
        squares = {name: [Decimal(x * x) for x in row] for name, row in _by_parameter(start, roots)}
        trial = Estimate(start.likelihood, squares)
        if trial.score > (best or point).estimate.score:
            best = _Point(trial, roots)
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
