"""Counting in whole numbers whose factors of two are kept apart: `(m, e)` stands for m × 2^e.

Each variable that a branch lacks doubles its count. With 100,000 variables, those powers of two
would be long numbers to keep and to multiply by. Here they only add to `e`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bdd.core.semiring import INTEGER, Semiring
from bdd.core.weighting import Counting

Shifted = tuple[int, int]


def with_shifts(counting: Counting) -> Counting:
    def count(weights: Mapping[int, tuple[Any, Any]], semiring: Semiring[Any]) -> Any:
        if semiring is not INTEGER:
            return counting(weights, semiring)
        m, e = counting({x: ((a, 0), (b, 0)) for x, (a, b) in weights.items()}, _SHIFTED)
        return m << e

    return count


def _add(a: Shifted, b: Shifted) -> Shifted:
    (m, e), (n, f) = (a, b) if a[1] <= b[1] else (b, a)
    total = m + (n << f - e)
    if total & 1 or not total:
        return total, e
    twos = (total & -total).bit_length() - 1
    return total >> twos, e + twos


def _multiply(a: Shifted, b: Shifted) -> Shifted:
    return a[0] * b[0], a[1] + b[1]


_SHIFTED = Semiring((0, 0), (1, 0), _add, _multiply)
