"""The corner cases of a formula. Each is a feature of the generator, and may be a failure's cause.

A corner is defined by how it is taken out: a formula has it if that changes the formula.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from bdd.formats.dimacs import Clause, Cnf

Pair = tuple[Fraction, Fraction]

PLAIN = Cnf(2, [(1, 2)])
USUAL_PAIR = Fraction(7, 10), Fraction(3, 10)
UNNORMALISED_PAIR = Fraction(2), Fraction(3)


class Corner(NamedTuple):
    """`cause` is its name in a report. It may be a special case `within` another corner."""

    cause: str
    example: Cnf
    remove: Callable[[Cnf], Cnf]
    within: str | None = None


def with_clauses(cnf: Cnf, clauses: Iterable[Clause]) -> Cnf:
    return replace(cnf, clauses=list(clauses))


def renumbered(cnf: Cnf, kept: Iterable[int]) -> Cnf:
    """Over the `kept` variables, numbered in that order. The others' literals are left out."""
    number = {old: new for new, old in enumerate(kept, 1)}
    literal = number | {-old: -new for old, new in number.items()}
    return Cnf(
        len(number),
        [tuple([literal[x] for x in clause if x in literal]) for clause in cnf.clauses],
        weights={number[x]: pair for x, pair in cnf.weights.items() if x in number},
        shown=None if cnf.shown is None else {number[x] for x in cnf.shown if x in number},
    )


def counted_variables(cnf: Cnf) -> list[int]:
    return sorted(range(1, cnf.variables + 1) if cnf.shown is None else cnf.shown)


def _without_clauses(is_odd: Callable[[Clause], bool]) -> Callable[[Cnf], Cnf]:
    return lambda cnf: with_clauses(cnf, [clause for clause in cnf.clauses if not is_odd(clause)])


def _without_weights(is_odd: Callable[[Pair], bool]) -> Callable[[Cnf], Cnf]:
    def remove(cnf: Cnf) -> Cnf:
        unlisted = Fraction(1), Fraction(1)
        variables = counted_variables(cnf) if cnf.weights else []
        odd = [x for x in variables if is_odd(cnf.weights.get(x, unlisted))]
        return replace(cnf, weights=cnf.weights | dict.fromkeys(odd, USUAL_PAIR))

    return remove


def _each_literal_once(cnf: Cnf) -> Cnf:
    return with_clauses(cnf, [tuple(dict.fromkeys(clause)) for clause in cnf.clauses])


def _each_clause_once(cnf: Cnf) -> Cnf:
    return with_clauses(cnf, {frozenset(clause): clause for clause in cnf.clauses}.values())


def _with_a_clause(cnf: Cnf) -> Cnf:
    return cnf if cnf.clauses else replace(cnf, variables=max(2, cnf.variables), clauses=[(1, 2)])


def _used_only(cnf: Cnf) -> Cnf:
    return renumbered(cnf, sorted({abs(x) for clause in cnf.clauses for x in clause}))


def _showing_one(cnf: Cnf) -> Cnf:
    return replace(cnf, shown={1} if cnf.variables else None) if cnf.shown == set() else cnf


def _weighted(if_false: int, if_true: int) -> Cnf:
    """In tenths."""
    pair = Fraction(if_false, 10), Fraction(if_true, 10)
    return replace(PLAIN, weights={1: pair, 2: USUAL_PAIR})


# Taking one out can only bring in a later one.
CORNERS = {
    "tautologies": Corner(
        "a tautology",
        Cnf(2, [(1, 2, -1)]),
        _without_clauses(lambda clause: not {-x for x in clause}.isdisjoint(clause)),
    ),
    "repeated-literals": Corner("a repeated literal", Cnf(2, [(1, 2, 1)]), _each_literal_once),
    "repeated-clauses": Corner("a repeated clause", Cnf(2, [(1, 2), (1, 2)]), _each_clause_once),
    "unit-clauses": Corner(
        "a unit clause", Cnf(1, [(1,)]), _without_clauses(lambda clause: len(clause) == 1)
    ),
    "empty-clauses": Corner(
        "an empty clause", Cnf(0, [()]), _without_clauses(lambda clause: not clause)
    ),
    "empty-formulas": Corner("no clauses", Cnf(0), _with_a_clause),
    "unused-variables": Corner("an unused variable", Cnf(3, [(1, 2)]), _used_only),
    "projection": Corner(
        "projection", replace(PLAIN, shown={1}), lambda cnf: replace(cnf, shown=None)
    ),
    "empty-projections": Corner(
        "nothing shown", replace(PLAIN, shown=set()), _showing_one, "projection"
    ),
    "weights": Corner("weights", _weighted(7, 3), lambda cnf: replace(cnf, weights={})),
    "zero-weights": Corner(
        "a zero weight", _weighted(10, 0), _without_weights(lambda w: 0 in w), "weights"
    ),
    "negative-weights": Corner(
        "a negative weight", _weighted(20, -10), _without_weights(lambda w: min(w) < 0), "weights"
    ),
    "unnormalised-weights": Corner(
        "unnormalised weights",
        _weighted(20, 30),
        _without_weights(lambda w: sum(w) != 1),
        "weights",
    ),
}


def corners_of(cnf: Cnf) -> list[str]:
    return [name for name, corner in CORNERS.items() if corner.remove(cnf) != cnf]


def kept_to(cnf: Cnf, allowed: Container[str]) -> Cnf:
    """With all other corners taken out."""
    for name, corner in CORNERS.items():
        if name not in allowed:
            cnf = corner.remove(cnf)
    return cnf
