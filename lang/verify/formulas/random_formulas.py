"""Seeded formulas, aimed at the faults that model counters have had.

A formula is the clauses of one family, with some corner cases added, and perhaps weights and a
projection. One that either of our methods finds too costly gives way to the next.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from random import Random

from bdd.cnf.methods import compile_cnf
from bdd.formats import dimacs
from bdd.formats.dimacs import Clause, Cnf
from bdd.support.limits import LimitError
from lang.api.loaded import LoadedModel
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import Source
from lang.support.options import Options
from lang.support.watch import Watch
from lang.tools.export.formats import weighted_cnf
from lang.verify import generator as programs
from lang.verify import reference
from lang.verify.features import select
from lang.verify.formulas.corners import Pair, counted_variables, kept_to, renumbered

MAX_VARIABLES = 66  # so that a count can pass 64 bits
MAX_TICKS = 2500  # of each method; counted, not timed, so that a seed means one formula
THRESHOLDS = {2: 1.0, 3: 4.26, 4: 9.93}  # clauses per variable, where random k-SAT loses its models


def generate(seed: int, number: int, features: frozenset[str]) -> str:
    """The formula with this number among those of a seed."""
    random = Random(f"{seed}/{number}")
    is_program = "programs" in features and random.random() < 0.25
    while True:
        cnf = _of_program(random) if is_program else _Formulas(random, features).formula(number)
        cnf = kept_to(cnf, features)
        if _is_cheap(cnf, "obdd") and _is_cheap(cnf, "dnnf"):
            return dimacs.unparse(cnf)


def _is_cheap(cnf: Cnf, method: str) -> bool:
    try:
        compile_cnf(cnf, method, tick=reference.step_limit(MAX_TICKS), for_counting=True)
    except LimitError:
        return False
    return True


def _of_program(random: Random) -> Cnf:
    """Its count is the probability of the evidence and one result, which a float can hold."""
    options, features = Options(), select(disable=["underflow"])
    source = Source(programs.generate(random.getrandbits(32), 0, features, options))
    exact = reference.ExactDistribution(source, options)
    value = exact.label(random.choice(sorted(exact.table)))
    with (watch := Watch(source, None)):
        question = LoweredQuestion(LoadedModel(watch, "dice", options).question(), [value])
        return dimacs.parse(weighted_cnf(question))


class _Formulas:
    def __init__(self, random: Random, features: frozenset[str]) -> None:
        self.random, self.features = random, features

    def formula(self, number: int) -> Cnf:
        random = self.random
        shares = {
            self.k_sat: 7,
            self.copies: 4,
            self.band: 2,
            self.gates: 2,
            self.pigeons: 1,
            self.loose: 2,
            self.tiny: 2,
        }
        clauses = random.choices(list(shares), list(shares.values()))[0]()
        cnf = self.with_corners(kept_to(Cnf(MAX_VARIABLES, clauses), ()), number)
        if random.random() < 0.6:
            cnf = renumbered(cnf, random.sample(range(1, cnf.variables + 1), cnf.variables))
            random.shuffle(cnf.clauses)
        if "projection" in self.features and random.random() < 0.6:
            share = random.choice((0, 0.2, 0.3, 0.5, 0.5, 0.7, 0.9, 1))
            cnf.shown = {x for x in range(1, cnf.variables + 1) if random.random() < share}
        if "weights" in self.features and random.random() < 0.7:
            cnf.weights = self.weights(counted_variables(cnf))
        return cnf

    def clause(self, variables: Sequence[int], length: int) -> Clause:
        chosen = self.random.sample(variables, min(length, len(variables)))
        return tuple([x * self.random.choice((1, -1)) for x in chosen])

    def motif(self, n: int, clauses: int) -> list[Clause]:
        return [self.clause(range(1, n + 1), self.random.randint(2, 3)) for _ in range(clauses)]

    def tiny(self) -> list[Clause]:
        return self.motif(self.random.randint(2, 5), self.random.randint(1, 8))

    def k_sat(self) -> list[Clause]:
        """Near the threshold or far from it. A model is often planted, as 0 tells little.

        Among many variables a clause takes neighbours, or the diagram would be too large.
        """
        random = self.random
        k, n = random.choice((2, 3, 3, 3, 3, 4)), random.randint(8, 60)
        ratio = THRESHOLDS[k] * random.choice((0.2, 0.4, 0.6, 0.9, 1, 1, 1.1, 1.5))
        reach = n if k == 2 or n <= 30 else random.randint(8, 16)
        model = set(self.clause(range(1, n + 1), n)) if random.random() < 0.5 else set()
        starts = [random.randint(1, n - reach + 1) for _ in range(round(ratio * n))]
        clauses = [self.clause(range(start, start + reach), k) for start in starts]
        return [clause for clause in clauses if not model or model.intersection(clause)]

    def copies(self) -> list[Clause]:
        """Components that a cache must tell apart: equal ones, and some that differ in one sign.
        Where they hang on a few hubs, they only fall apart during a search."""
        random = self.random
        n, hubs = random.randint(3, 8), range(61, random.randint(61, 65))
        motif, clauses = self.motif(n, random.randint(n - 1, 2 * n)), []
        for copy in range(random.randint(2, 60 // n)):
            own = _shifted(motif, copy * n)
            if random.random() < 0.4:
                own[0] = (-own[0][0], *own[0][1:])
            for clause in own:
                hub = self.clause(hubs, 1) if random.random() < 0.3 else ()
                clauses.append(clause + hub)
        return clauses

    def band(self) -> list[Clause]:
        """One motif along a line, so that a search meets the same remainder again and again."""
        n, step = self.random.randint(3, 7), self.random.randint(1, 3)
        motif = self.motif(n, self.random.randint(1, step + 1))
        starts = range(0, self.random.randint(n, 60 - n), step)
        return [clause for start in starts for clause in _shifted(motif, start)]

    def gates(self) -> list[Clause]:
        """Tseitin's encoding of a circuit, which preprocessors look for, and a few constraints."""
        inputs = self.random.randint(3, 12)
        n, clauses = inputs + self.random.randint(2, 40), list[Clause]()
        for y in range(inputs + 1, n + 1):
            a, b, c = self.clause(range(1, y), 3)
            b, c = self.random.choice([(b, c), (b, -b), (b, a)])  # if-then-else, <=> and &&
            clauses += [(-y, -a, b), (-y, a, c), (y, -a, -b), (y, a, -c)]
        return clauses + self.motif(n, self.random.randint(1, 4))

    def pigeons(self) -> list[Clause]:
        """Each pigeon has a hole, and no hole has two: all variables are alike."""
        pigeons, holes = self.random.randint(2, 5), self.random.randint(2, 6)
        rows = [tuple(range(i * holes + 1, (i + 1) * holes + 1)) for i in range(pigeons)]
        pairs = [pair for hole in zip(*rows, strict=True) for pair in combinations(hole, 2)]
        return [*rows, *[(-a, -b) for a, b in pairs]]

    def loose(self) -> list[Clause]:
        """A few long clauses, whose count is odd and has more digits than a float."""
        n, length = self.random.choice((58, 60, MAX_VARIABLES)), self.random.randint(4, 20)
        return [self.clause(range(x, n + 1)[:length], length) for x in range(1, n, length)]

    def with_corners(self, cnf: Cnf, number: int) -> Cnf:
        """Corner cases take turns by the formula's number, so that a short campaign has each.
        Most also come by chance, so that several can meet."""
        random, clauses, n = self.random, cnf.clauses, cnf.variables

        def has(turn: int, chance: float = 0.1) -> bool:
            return number % 20 == turn or random.random() < chance

        def insert(clause: Clause) -> None:
            clauses.insert(random.randint(0, len(clauses)), clause)

        (x,), some = self.clause(range(1, n + 1), 1), random.choice(clauses)
        if has(1):
            insert((x, *some[: random.randrange(3)], -x))
        if has(3):
            insert(random.choice([(x, x), (*some, some[0])]))
        if has(5):
            insert(some[:: random.choice((1, -1))])
        if has(7, 0.2):
            for _ in range(random.randint(1, 3)):
                insert(self.clause(range(1, n + 1), 1))
        if has(9, 0):
            insert(())
        if has(11, 0):
            clauses, n = [], random.choice((0, n))
        if has(13, 0.2):
            n = min(n + random.randint(1, 5), MAX_VARIABLES)
        return replace(cnf, variables=n, clauses=clauses)

    def weights(self, variables: Sequence[int]) -> dict[int, Pair]:
        """Probabilities, and among them one other kind of weight, or none."""
        random, weights, one = self.random, {}, Fraction(1)
        odd = random.choice(("", "zero", "zero", "any", "any", "left out", "tiny", "negative"))
        for x in variables:
            p, q = [Fraction(random.randint(1, 99), 100) for _ in range(2)]
            kind = odd if random.random() < 0.2 else ""
            a, b = {
                "zero": (Fraction(0), random.choice((one, one, q))),
                "any": (10 * p, random.choice((10 * p, q, one))),
                "tiny": (p / 1000, 1 - p / 1000),
                "negative": (-p, random.choice((1 + p, p))),
            }.get(kind, (p, 1 - p))
            if kind != "left out":
                weights[x] = random.choice([(a, b), (b, a)])
        return weights


def _shifted(clauses: Iterable[Clause], by: int) -> list[Clause]:
    return [tuple([x + by if x > 0 else x - by for x in clause]) for clause in clauses]
