"""The mean and variance of a binary integer, from its bits alone and in pairs.

With x = Σ 2^i b_i, the mean is Σ 2^i P(b_i) and the variance is Σ 2^(i+j) Cov(b_i, b_j). A
covariance is computed as P(1,1) P(0,0) - P(1,0) P(0,1), so no term is more than 2 · 4^width times
the variance, however large the mean: that bounds the digits that can cancel.
"""

from __future__ import annotations

from collections import Counter
from itertools import combinations_with_replacement
from typing import Any

from bdd.core.semiring import EXACT, wide
from compile.diagrams.queries.posterior import Posterior


def mean(posterior: Posterior[Any]) -> Any:
    field = posterior.field
    total = field.zero
    for bit, worth in _worths(posterior).items():
        chance = posterior.distribution([bit], 2).get((1,), field.zero)
        total = field.add(total, field.multiply(field.ratio(worth, 1), chance))
    return total


def variance(posterior: Posterior[Any]) -> Any:
    if posterior.field is not EXACT:
        digits = 24 + 2 * len(posterior.diagrams.value) // 3
        posterior = Posterior(posterior.diagrams, wide(digits), posterior.settings)
    field, worths = posterior.field, _worths(posterior)
    total = zero = field.zero
    for a, b in combinations_with_replacement(worths, 2):
        p = posterior.distribution([a, b], 4)
        worth = worths[a] * worths[b] * (1 if a == b else 2)
        for sign, one, other in ((1, (1, 1), (0, 0)), (-1, (1, 0), (0, 1))):
            product = field.multiply(p.get(one, zero), p.get(other, zero))
            total = field.add(total, field.multiply(field.ratio(sign * worth, 1), product))
    return total


def _worths(posterior: Posterior[Any]) -> Counter[int]:
    """What each distinct bit adds to the integer when it is true."""
    worths: Counter[int] = Counter()
    for place, bit in enumerate(reversed(posterior.diagrams.value)):
        worths[bit] += 1 << place
    return worths
