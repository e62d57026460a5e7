"""A model counter that shares no code with pydice, and variants of it with one fault each."""

from collections import Counter
from fractions import Fraction
from math import prod


def variables_of(clauses):
    return {abs(x) for clause in clauses for x in clause}


def components(clauses):
    groups = []
    for clause in clauses:
        variables, own = {abs(x) for x in clause}, [clause]
        for group in [group for group in groups if not variables.isdisjoint(group[0])]:
            groups.remove(group)
            variables |= group[0]
            own += group[1]
        groups.append((variables, own))
    return [frozenset(own) for _, own in groups]


class Correct:
    """DPLL with components and a cache."""

    enable = ()  # the features that its fault needs

    @classmethod
    def answer(cls, text):
        return f"s mc {cls(text).total()}\n"

    def __init__(self, text):
        self.clauses, self.weights, self.shown, self.cache = [], {}, None, {}
        for line in map(str.split, text.splitlines()):
            match line:
                case ["p", "cnf", variables, _]:
                    self.variables = set(range(1, int(variables) + 1))
                case ["c", "p", "weight", literal, weight, "0"]:
                    self.weights[int(literal)] = Fraction(weight)
                case ["c", "p", "show", *shown, "0"]:
                    self.shown = set(map(int, shown))
                case [*literals, "0"] if line[0] != "c":
                    self.clauses.append(list(map(int, literals)))

    def total(self):
        clauses = {
            frozenset(self.literals(clause)) for clause in self.clauses if self.keeps(clause)
        }
        return self.count(clauses, self.variables)

    def keeps(self, clause):
        return not any(-x in clause for x in clause)

    def literals(self, clause):
        return clause

    def is_shown(self, x):
        return self.shown is None or abs(x) in self.shown

    def weight(self, x):
        return self.weights.get(x, 1) if self.is_shown(x) else 1

    def free(self, x):
        return self.weight(x) + self.weight(-x) if self.is_shown(x) else 1

    def forced(self, clauses):
        return {x for clause in clauses if len(clause) == 1 for x in clause}

    def key(self, clauses):
        return clauses

    def count(self, clauses, variables, literals=frozenset()):
        total = 1
        while literals := literals or self.forced(clauses):
            opposite = {-x for x in literals}
            if literals & opposite:
                return 0
            clauses = {clause - opposite for clause in clauses if clause.isdisjoint(literals)}
            total *= prod(map(self.weight, literals))
            variables, literals = variables - literals - opposite, None
        if frozenset() in clauses:
            return 0
        total *= prod(map(self.free, variables - variables_of(clauses)))
        return total * prod(map(self.component, components(clauses)))

    def component(self, clauses):
        if (key := self.key(clauses)) not in self.cache:
            uses = Counter(abs(x) for clause in clauses for x in clause)
            x = max(uses, key=lambda x: (self.is_shown(x), uses[x], -x))
            self.cache[key] = self.decide(clauses, set(uses), x)
        return self.cache[key]

    def decide(self, clauses, variables, x):
        low = self.count(clauses, variables, {-x})
        if self.is_shown(x):
            return low + self.count(clauses, variables, {x})
        return low or self.count(clauses, variables, {x})


class DropsUnits(Correct):
    def keeps(self, clause):
        return len(clause) != 1 and super().keeps(clause)


class SkipsEmptyClauses(Correct):
    def keeps(self, clause):
        return clause and super().keeps(clause)


class ForgetsUnused(Correct):
    def total(self):
        self.variables = variables_of(self.clauses)
        return super().total()


class NeedsAClause(Correct):
    def total(self):
        return super().total() if self.clauses else 0


class OneSignForEachVariable(Correct):
    def keeps(self, clause):
        return True

    def literals(self, clause):
        return {abs(x): x for x in clause}.values()


class RepeatsCancel(Correct):
    def literals(self, clause):
        return [x for x in clause if clause.count(x) % 2]


class SetsPureLiterals(Correct):
    """That keeps a formula satisfiable, but loses models."""

    def forced(self, clauses):
        literals = {x for clause in clauses for x in clause}
        return super().forced(clauses) or {x for x in literals if -x not in literals}


class CachesByVariables(Correct):
    def key(self, clauses):
        return frozenset(variables_of(clauses))


class CachesWithoutSigns(Correct):
    def key(self, clauses):
        return frozenset(frozenset(map(abs, clause)) for clause in clauses)


class Overflows(Correct):
    def total(self):
        return super().total() % 2**64


class CountsInFloats(Correct):
    def total(self):
        return int(float(super().total()))


class ZeroIsNoWeight(Correct):
    enable = ("weights",)

    def weight(self, x):
        return super().weight(x) or 1


class AssumesProbabilities(Correct):
    enable = ("weights",)

    def free(self, x):
        return 1 if self.weights else 2


class LosesSigns(Correct):
    enable = ("negative-weights",)

    def weight(self, x):
        return abs(super().weight(x))


class AddsHiddenBranches(Correct):
    enable = ("projection",)

    def decide(self, clauses, variables, x):
        return sum(self.count(clauses, variables, {literal}) for literal in (-x, x))


class NothingShownIsAll(Correct):
    enable = ("projection",)

    def is_shown(self, x):
        return not self.shown or abs(x) in self.shown


FAULTY = {counter.__name__: counter for counter in Correct.__subclasses__()}
