"""Answers by brute force, for the checks to compare with. They suit only very small inputs."""

from itertools import permutations, product
from math import prod

import bdd

# Boolean functions


def rows(n):
    return list(product([False, True], repeat=n))


def assignments(names):
    return [dict(zip(names, row, strict=True)) for row in rows(len(names))]


def odd(row):
    return sum(row) % 2 == 1


def diagram(n, holds):
    """The function of n variables that is true on the rows for which `holds` is."""
    m = bdd.Manager()
    return m.from_truth_table(m.declare(*[f"v{i}" for i in range(n)]), list(map(holds, rows(n))))


def weight(some_rows, chances):
    """The probability of these rows, if each variable is true with its own chance."""
    return sum(
        prod(p if value else 1 - p for value, p in zip(row, chances, strict=True))
        for row in some_rows
    )


def weight_with(part, some_assignments, chances):
    """The probability of those of the assignments that agree with a partial one."""
    agreeing = [a.values() for a in some_assignments if part.items() <= a.items()]
    return weight(agreeing, chances.values())


def satisfies(row, clause):
    return any(row[abs(literal) - 1] == (literal > 0) for literal in clause)


def models(clauses, n):
    return [row for row in rows(n) if all(satisfies(row, clause) for clause in clauses)]


def derivative(f, x):
    step = 1e-5
    return (f(x + step) - f(x - step)) / (2 * step)


# The network of lesson 3

LINKS = "abcde"
ROUTES = ["ad", "be", "ace", "bcd"]


def connected(state):
    return any(all(state[LINKS.index(link)] for link in route) for route in ROUTES)


def network():
    return bdd.Manager(list(LINKS)).add_expr(" | ".join(" & ".join(route) for route in ROUTES))


def reliability(chances):
    return weight(filter(connected, rows(5)), list(chances))


# Graphs, as lists of edges


def ring(n):
    return [(i, (i + 1) % n) for i in range(n)]


def vertices(edges):
    return sorted({x for edge in edges for x in edge})


def reached(edges, start, through):
    """The ends of all paths from `start` whose inner vertices are among `through`."""
    found, todo = {start}, [start]
    for x in todo:
        for y in {y for edge in edges if x in edge for y in edge} - found:
            found.add(y)
            if y in through:
                todo.append(y)
    return found


def elimination_width(edges, order):
    """Two names have become neighbours if a path of names that are gone leads between them."""
    return max(len(reached(edges, x, order[:i]) - {x, *order[:i]}) for i, x in enumerate(order))


def treewidth(edges):
    return min(elimination_width(edges, order) for order in permutations(vertices(edges)))


def pathwidth(edges):
    """One less than the fewest guards who can sweep the graph. A guard may be put on any new
    vertex, and may leave it once each of its neighbours has had one."""
    everything = frozenset(vertices(edges))
    around = {x: reached(edges, x, ()) for x in everything}
    for guards in range(1, len(everything) + 1):
        swept = {frozenset()}
        for _ in everything:
            busy = {done: [x for x in done if around[x] - done] for done in swept}
            can_go_on = [done for done in swept if len(busy[done]) < guards]
            swept = {done | {x} for done in can_go_on for x in everything - done}
        if swept:
            return guards - 1
