"""The four draws: each outcome with its probability, and the operands for which there are any."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import comb, inf
from typing import Any

Weighted = Iterable[tuple[Any, Fraction]]


def flip(p: Fraction) -> Weighted:
    return [(True, Fraction(p)), (False, Fraction(1 - p))]


def discrete(*weights: Fraction) -> Weighted:
    total = sum(weights)
    return [(i, Fraction(weight, total)) for i, weight in enumerate(weights)]


def uniform(low: int, high: int) -> Weighted:
    p = Fraction(1, high - low)
    return ((i, p) for i in range(int(low), int(high)))


def binomial(trials: int, chance: Fraction) -> Weighted:
    n, p = int(trials), Fraction(chance)
    return ((k, comb(n, k) * p**k * (1 - p) ** (n - k)) for k in range(n + 1))


DRAWS: dict[str, Callable[..., Weighted]] = {
    "flip": flip,
    "discrete": discrete,
    "uniform": uniform,
    "binomial": binomial,
}


def is_defined(kind: str, operands: Sequence[Any], width: int | None) -> bool:
    """With a `width`, every outcome must fit it."""
    least, beyond = (0, 2**width) if width else (-inf, inf)
    match kind, operands:
        case "flip", [p]:
            return bool(0 <= p <= 1)
        case "discrete", _:
            return bool(min(operands) >= 0 and abs(sum(operands) - 1) <= Fraction(1, 10_000))
        case "uniform", [low, high]:
            return bool(low % 1 == high % 1 == 0 and least <= low < high <= beyond)
        case "binomial", [trials, p]:
            return bool(trials % 1 == 0 and 0 <= trials < beyond and 0 <= p <= 1)
    raise NotImplementedError(kind)
