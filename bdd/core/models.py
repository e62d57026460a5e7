"""The models of a diagram: all of them, the heaviest, and the prime implicants that cover them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from bdd.core.count import Weights, node_counts
from bdd.core.engine import FALSE, TRUE, Engine, Node, cofactors
from bdd.core.semiring import Semiring
from bdd.core.weighting import PRECISE, Exact, in_field

Term = tuple[tuple[int, bool], ...]  # levels from the top down, with their values

_MAX_PRODUCT = Semiring(PRECISE.zero, PRECISE.one, max, PRECISE.multiply)


def all_models(
    nodes: Sequence[Node], root: int, names: Mapping[int, str]
) -> Iterator[dict[str, bool]]:
    """Every model over the levels in `names`, in counting order, each in linear time."""
    levels = sorted(names)
    keys = [names[level] for level in levels]
    values: list[bool] = []
    # Each entry is a node, how many of the `values` lead to its parent, and the value of its edge.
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


def heaviest_model(nodes: Sequence[Node], root: int, weights: Weights[Exact]) -> dict[int, bool]:
    """A model of the greatest weight: count with max in place of +, then follow the winners."""
    if root == FALSE:
        raise ValueError("this function has no model")
    if any(min(pair) < 0 for pair in weights.values()):
        raise ValueError("a most probable model needs weights that are not negative")
    # Scaled so that each variable's better weight is one, a skipped level changes nothing.
    shares = {}
    for level, (a, b) in weights.items():
        most = max(a, b) or 1
        shares[level] = Fraction(a, most), Fraction(b, most)
    scaled = in_field(shares, PRECISE)
    best = node_counts(nodes, scaled, _MAX_PRODUCT)
    values, u = {}, root
    for level in sorted(weights):
        low, high = cofactors(nodes, u, level)
        if_false = PRECISE.multiply(scaled[level][0], best[low])
        if_true = PRECISE.multiply(scaled[level][1], best[high])
        values[level] = low == FALSE or if_true > if_false
        u = high if values[level] else low
    return values


def prime_implicants(engine: Engine, f: int) -> list[Term]:
    """The conjunctions of literals that imply `f`, and have no literal to spare.

    One without the top variable must imply both cofactors. Any other is a prime implicant of one
    cofactor alone, with that cofactor's literal added. There can be exponentially many, so their
    literals count against the node limit.
    """
    known: dict[int, list[Term]] = {FALSE: [], TRUE: [()]}
    held = 0

    def primes(u: int) -> list[Term]:
        nonlocal held
        if u not in known:
            level, low, high = engine.nodes[u]
            both = primes(engine.conjoin(low, high))
            found, shared = [], set(both)
            for value, child in ((True, high), (False, low)):
                found += [((level, value), *term) for term in primes(child) if term not in shared]
            known[u] = found + both
            held += len(both) + sum(map(len, found))
            engine.checkpoint(held)
        return known[u]

    return primes(f)
