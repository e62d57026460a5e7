"""The models of a diagram: its paths to TRUE, with both values for each variable that they skip."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from bdd.core.count import node_counts
from bdd.core.engine import FALSE, Node, cofactors
from bdd.core.semiring import Semiring
from bdd.core.weighting import PRECISE, Exact

_MAX_PRODUCT = Semiring(PRECISE.zero, PRECISE.one, max, PRECISE.multiply)


def all_models(
    nodes: Sequence[Node], root: int, names: Mapping[int, str]
) -> Iterator[dict[str, bool]]:
    """Every model over the levels in `names`, in counting order, each in linear time."""
    levels = sorted(names)
    keys = [names[level] for level in levels]
    values: list[bool] = []
    stack: list[tuple[int, int, list[bool]]] = [(root, 0, [])]
    while stack:
        u, kept, step = stack.pop()
        if u == FALSE:
            continue
        values[kept:] = step
        depth = len(values)
        if depth == len(levels):
            yield dict(zip(keys, values, strict=True))
        else:
            low, high = cofactors(nodes, u, levels[depth])
            stack += [(high, depth, [True]), (low, depth, [False])]


def heaviest_model(
    nodes: Sequence[Node], root: int, weights: Mapping[int, tuple[Exact, Exact]]
) -> dict[int, bool]:
    """A model of the greatest weight: count with max in place of +, then follow the winners."""
    if root == FALSE:
        raise ValueError("this function has no model")
    if any(min(pair) < 0 for pair in weights.values()):
        raise ValueError("a most probable model needs weights that are not negative")
    # Scaled so that each variable's better weight is one, a skipped level changes nothing.
    scaled = {}
    for level, pair in weights.items():
        a, b = (PRECISE.ratio(*Fraction(w, max(pair) or 1).as_integer_ratio()) for w in pair)
        scaled[level] = (a, b)
    best = node_counts(nodes, scaled, _MAX_PRODUCT)
    values, u = {}, root
    for level in sorted(weights):
        low, high = cofactors(nodes, u, level)
        if_false = PRECISE.multiply(scaled[level][0], best[low])
        if_true = PRECISE.multiply(scaled[level][1], best[high])
        values[level] = low == FALSE or if_true > if_false
        u = high if values[level] else low
    return values
