"""Prime implicants: the conjunctions of literals that imply a function, and have none to spare.

One without the top variable must imply both cofactors. Any other is a prime implicant of one
cofactor alone, with that cofactor's literal added.
"""

from __future__ import annotations

from bdd.core.engine import FALSE, TRUE, Engine

Term = tuple[tuple[int, bool], ...]  # levels from the top down, with their values


def prime_implicants(engine: Engine, f: int) -> list[Term]:
    """There can be exponentially many, so their literals count against the node limit."""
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
