"""From weights as users write them to a count in the semiring that they chose.

Every number is first made exact, a float as the decimal that it prints as. So 0.1 is 1/10, and
`1 - p` loses nothing. `Given` maps each level to its weight: a pair, a probability, or None.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from bdd.core.count import Skipped, Weights, node_counts, product, weighted_count
from bdd.core.engine import TERMINALS, TRUE, Node
from bdd.core.semiring import FLOAT, FRACTION, INTEGER, WIDE, Field, Semiring, T, wide
from bdd.support.limits import Tick, no_tick
from bdd.support.numerals import parse_exact, rounded

Number = int | Fraction | float | Decimal
Exact = int | Fraction
Given = Mapping[int, object]
# Counts one diagram or circuit, given a pair of weights for each variable
Counting = Callable[[Weights[Any], Semiring[Any]], Any]

PRECISE = wide(34)  # so many spare digits that a count's rounding errors do not reach a float


def of_diagram(nodes: Sequence[Node], root: int, tick: Tick = no_tick) -> Counting:
    return lambda weights, semiring: weighted_count(nodes, root, weights, semiring, tick)


def count(counting: Counting, given: Given, semiring: Semiring[Any] | None) -> Any:
    """The weighted count; without a semiring, a number of the same kind as the weights."""
    if semiring is None:
        return _like(given, count_number(counting, exact_pairs(given), _exact(given)))
    if semiring is FRACTION or semiring is INTEGER:
        pairs = exact_pairs(given)
        if semiring is INTEGER and any(w.denominator > 1 for pair in pairs.values() for w in pair):
            raise ValueError("INTEGER takes whole weights only: count in FRACTION")
        total = exact_count(counting, pairs)
        return total if semiring is FRACTION else total.numerator
    if not isinstance(semiring, Field):
        return counting(_own_pairs(given, semiring), semiring)
    result = counting(in_field(exact_pairs(given), semiring), semiring)
    if semiring is FLOAT and not math.isfinite(result):  # perhaps only a part of it overflowed
        return float(count(counting, given, WIDE))
    return result


def exact_count(counting: Counting, pairs: Weights[Exact]) -> Fraction:
    """Count in integers and divide once, since fractions would be reduced at every node."""
    scales = {level: math.lcm(a.denominator, b.denominator) for level, (a, b) in pairs.items()}
    whole = {at: (int(a * scales[at]), int(b * scales[at])) for at, (a, b) in pairs.items()}
    total = counting(whole, INTEGER)
    return Fraction(total, product(list(scales.values()), INTEGER))


def count_number(counting: Counting, pairs: Weights[Exact], exactly: bool) -> Fraction | Decimal:
    # Negative weights can cancel, and leave nothing but the rounding errors.
    if exactly or any(min(pair) < 0 for pair in pairs.values()):
        return exact_count(counting, pairs)
    total: Decimal = counting(in_field(pairs, PRECISE), PRECISE)
    return total


def model_weight(values: Mapping[int, bool], given: Given) -> Number:
    """The weight of one assignment: the count of `true` when the other values weigh nothing."""
    pairs = {at: (0, b if values[at] else a) for at, (a, b) in exact_pairs(given).items()}
    return _like(given, count_number(of_diagram(TERMINALS, TRUE), pairs, _exact(given)))


def count_notes(nodes: Sequence[Node], given: Given) -> dict[int, str]:
    """Each inner node's count from its own level down, short enough to stand in a picture."""
    weights = precise_pairs(given)
    counts = node_counts(nodes, weights, PRECISE, Skipped(weights, PRECISE).between)
    return {u: note(counts[u]) for u in range(2, len(nodes))}


def note(count: Decimal) -> str:
    short = rounded(count, 6)
    return f"{short:f}" if -5 < short.adjusted() < 6 else f"{short:e}"


def probabilities(given: Given) -> tuple[Weights[Any], Field[Any]]:
    """Each pair divided by its sum, and the field that they are in: exact if the weights are."""
    pairs = exact_pairs(given)
    if any([min(pair) < 0 or not max(pair) for pair in pairs.values()]):
        raise ValueError("this needs weights that are not negative, and not both zero")
    shares = {at: (Fraction(a, a + b), Fraction(b, a + b)) for at, (a, b) in pairs.items()}
    field: Field[Any] = FRACTION if Fraction in _kinds(given) and _exact(given) else PRECISE
    return in_field(shares, field), field


def exact_pairs(given: Given) -> Weights[Exact]:
    return {level: _exact_pair(weight) for level, weight in given.items()}


def precise_pairs(given: Given) -> Weights[Decimal]:
    return in_field(exact_pairs(given), PRECISE)


def _exact_pair(weight: object) -> tuple[Exact, Exact]:
    if weight is None:
        return 1, 1
    if isinstance(weight, tuple | list):
        if len(weight) != 2:
            raise ValueError("a variable has two weights: (if false, if true)")
        return _exact_number(weight[0]), _exact_number(weight[1])
    probability = _exact_number(weight)
    if not 0 <= probability <= 1:
        raise ValueError("a single weight is a probability, from 0 to 1; else give a pair")
    return 1 - probability, probability


def _exact_number(number: object) -> Exact:
    if isinstance(number, int | Fraction):
        return number
    if isinstance(number, Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if not isinstance(number, Real | Decimal):
        raise TypeError(f"a weight must be a number, not {type(number).__name__}")
    decimal = number if isinstance(number, Decimal) else Decimal(repr(float(number)))
    if not decimal.is_finite():
        raise ValueError(f"a weight must be finite, not {number}")
    return parse_exact(str(decimal))


def in_field(pairs: Weights[Exact], field: Field[T]) -> Weights[T]:
    return {
        level: (field.ratio(a.numerator, a.denominator), field.ratio(b.numerator, b.denominator))
        for level, (a, b) in pairs.items()
    }


def _own_pairs(given: Given, semiring: Semiring[T]) -> Weights[T]:
    """The weights for a user's own semiring, whose elements need not be numbers."""
    pairs = {}
    for level, weight in given.items():
        pair = (semiring.one, semiring.one) if weight is None else weight
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise ValueError("in this semiring a variable needs two weights: (if false, if true)")
        pairs[level] = (pair[0], pair[1])
    return pairs


def _kinds(given: Given) -> set[type]:
    weights = [weight for weight in given.values() if weight is not None]
    return {
        type(w) for each in weights for w in (each if isinstance(each, tuple | list) else [each])
    }


def _exact(given: Given) -> bool:
    return all(issubclass(kind, Rational) for kind in _kinds(given))


def _like(given: Given, total: Fraction | Decimal) -> Number:
    """A count as the kind of number that the weights are; a Decimal if no float can hold it."""
    kinds = _kinds(given)
    if isinstance(total, Fraction) and _exact(given):
        return total if Fraction in kinds or total.denominator > 1 else total.numerator
    total = rounded(total, 28)
    return total if Decimal in kinds else plain(total)


def plain(number: Fraction | Decimal) -> Number:
    """A rounded number as a float, if one can hold it."""
    if isinstance(number, Fraction):
        return number
    fits = not number or sys.float_info.min <= abs(float(number)) < math.inf
    return float(number) if fits else number


def with_shifts(counting: Counting) -> Counting:
    """The same, but whole numbers keep their factors of two apart: `(m, e)` stands for m × 2^e.

    Each variable that a branch lacks doubles its count. With 100,000 variables, those powers of two
    would be long numbers to keep and to multiply by. Here they only add to `e`.
    """

    def shifted(weights: Weights[Any], semiring: Semiring[Any]) -> Any:
        if semiring is not INTEGER:
            return counting(weights, semiring)
        m, e = counting({x: ((a, 0), (b, 0)) for x, (a, b) in weights.items()}, _SHIFTED)
        return m << e

    return shifted


def _add_shifted(a: tuple[int, int], b: tuple[int, int]) -> tuple[int, int]:
    (m, e), (n, f) = (a, b) if a[1] <= b[1] else (b, a)
    total = m + (n << (f - e))
    if total & 1 or not total:
        return total, e
    twos = (total & -total).bit_length() - 1
    return total >> twos, e + twos


_SHIFTED = Semiring((0, 0), (1, 0), _add_shifted, lambda a, b: (a[0] * b[0], a[1] + b[1]))
