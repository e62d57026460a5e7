"""Ways to make a formula simpler, the boldest first. None brings in a corner case that it lacks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from bdd.cnf.methods import count_models
from bdd.formats import dimacs
from bdd.formats.dimacs import Cnf
from lang.verify.formulas.corners import (
    CORNERS,
    PLAIN,
    UNNORMALISED_PAIR,
    USUAL_PAIR,
    corners_of,
    kept_to,
    renumbered,
    with_clauses,
)
from lang.verify.shrink import Needs, Shrinker, Size, chunks

MANY_VARIABLES = 30  # enough for a count beyond 32 bits, or nearly
CONTRADICTION = Cnf(2, [(1, 2), (1, -2), (-1, 2), (-1, -2)])


def examples(cnf: Cnf) -> Iterator[Cnf]:
    """The smallest formula with each of its corner cases, which is often all that a fault needs."""
    yield from [PLAIN, *[CORNERS[name].example for name in corners_of(cnf)], CONTRADICTION]
    yield Cnf(cnf.variables, [tuple(range(1, cnf.variables + 1))])  # for a count that overflows


def fewer_corners(cnf: Cnf) -> Iterator[Cnf]:
    for name in corners_of(cnf):
        yield CORNERS[name].remove(cnf)


def fewer_clauses(cnf: Cnf) -> Iterator[Cnf]:
    for part in chunks(len(cnf.clauses)):
        yield with_clauses(cnf, cnf.clauses[: part.start] + cnf.clauses[part.stop :])


def fewer_variables(cnf: Cnf) -> Iterator[Cnf]:
    """Set some variables to false, or to true."""
    variables = range(1, cnf.variables + 1)
    for part in chunks(cnf.variables):
        gone = variables[part.start : part.stop]
        for sign in (-1, 1):
            left = [c for c in cnf.clauses if not any([sign * x in gone for x in c])]
            yield renumbered(with_clauses(cnf, left), [x for x in variables if x not in gone])


def shorter_clauses(cnf: Cnf) -> Iterator[Cnf]:
    for i, clause in enumerate(cnf.clauses):
        for part in chunks(len(clause)):
            shorter = clause[: part.start] + clause[part.stop :]
            yield with_clauses(cnf, [*cnf.clauses[:i], shorter, *cnf.clauses[i + 1 :]])


def plainer_weights(cnf: Cnf) -> Iterator[Cnf]:
    variables = sorted(cnf.weights)
    for part in chunks(len(variables)):
        chosen = variables[part.start : part.stop]
        for pair in (USUAL_PAIR, UNNORMALISED_PAIR):
            yield replace(cnf, weights=cnf.weights | dict.fromkeys(chosen, pair))
        yield replace(cnf, weights={x: cnf.weights[x] for x in set(variables) - set(chosen)})


class FormulaShrinker(Shrinker[Cnf, Cnf]):
    BOLDEST = (examples,)
    OTHERS = fewer_corners, fewer_clauses, fewer_variables, shorter_clauses, plainer_weights

    def start(self, text: str) -> tuple[Cnf, Size]:
        read = dimacs.parse(text)
        cnf = Cnf(read.variables, read.clauses, weights=read.weights, shown=read.shown)
        if read.unlisted != 1:
            pair = Fraction(read.unlisted), Fraction(read.unlisted)
            cnf.weights = dict.fromkeys(range(1, cnf.variables + 1), pair) | read.weights
        return cnf, self.size_of(cnf, text)

    def edited(self, edit: Cnf) -> tuple[Cnf, Size]:
        cnf = kept_to(edit, corners_of(self.best))
        return cnf, self.size_of(cnf, dimacs.unparse(cnf))

    def size_of(self, cnf: Cnf, text: str) -> Size:
        return len(corners_of(cnf)), self.extent(cnf), len(text), text

    def without_known(self, subject: Cnf) -> Iterator[Cnf]:
        present = {CORNERS[name].cause: name for name in corners_of(subject)}
        blamed = {cause for needs in self.known if needs <= present.keys() for cause in needs}
        yield kept_to(subject, [name for cause, name in present.items() if cause not in blamed])

    def needs(self, subject: Cnf) -> Needs:
        names = corners_of(subject)
        implied = [CORNERS[name].within for name in names]
        found = [CORNERS[name].cause for name in names if name not in implied]
        if subject.variables > MANY_VARIABLES:
            found.append(f"over {MANY_VARIABLES} variables")
        elif not found:
            count = count_models(subject, max_nodes=self.options.max_nodes)
            found.append("plain clauses" if count.satisfiable else "no model")
        return frozenset(found)

    def extent(self, subject: Cnf) -> int:
        return subject.variables + sum([1 + len(clause) for clause in subject.clauses])
