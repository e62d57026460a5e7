"""Back ends with one fault each, of the kinds that real implementations of Dice have had.

Each is the reference interpreter with one rule changed. Like the original, they print a row for
every value, here to six decimals. As a command: `python verify_backends.py NAME FILE`.
"""

import sys
from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[2]))

from bdd.support.limits import no_tick
from lang.answers.values import Variable, all_keys, texts
from lang.checking.checker import check
from lang.reference.interpreter import Interpreter
from lang.support.errors import Source
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.parser import parse
from lang.syntax.types import BOOL


class Correct(Interpreter):
    def weights(self, program):
        return self.run(program.body, ())

    @classmethod
    def answer(cls, text):
        source, options = Source(text), Options()
        program = parse(source)
        check(program, Watch(source, None), options.fixed())
        weights = cls(options, no_tick).weights(program)
        total, result = sum(weights.values()), Variable("", program.body.type)
        lines = [f"{'=' * 16}[ Joint Distribution ]{'=' * 16}", "Value\tProbability\t"]
        for key in all_keys(result, options.max_list_length, 1000) or weights:
            p = float(weights.get(key, 0) / total) if total else float("nan")
            lines.append(f"{texts([result], key)[0]}\t{p:.6f}\t")
        return "\n".join(lines) + "\n\n"


class DropsRare(Correct):
    """`discrete` leaves out the probabilities below 1e-4."""

    def evaluate(self, e, names):
        outcomes = super().evaluate(e, names)
        if not (isinstance(e, s.Draw) and e.kind == "discrete"):
            return outcomes
        return {value: p for value, p in outcomes.items() if p >= Fraction(1, 10_000)}


class DrawsTwice(Correct):
    """`a <= b` is `a < b || a == b`, and `a > b` its negation, with `a` and `b` written out."""

    def evaluate(self, e, names):
        if not (isinstance(e, s.Binary) and e.operator in ("<=", ">")):
            return super().evaluate(e, names)
        less, equal = [s.Binary(0, 0, operator, 0, e.left, e.right) for operator in ("<", "==")]
        either = s.Binary(0, 0, "||", 0, less, equal)
        less.type = equal.type = either.type = BOOL
        outcomes = super().evaluate(either, names)
        return {value == (e.operator == "<="): p for value, p in outcomes.items()}


class Captures(Correct):
    """`f(e1, e2)` is `let a = e1 in let b = e2 in body`, so an `a` in `e2` is the parameter."""

    def evaluate(self, e, names):
        if not isinstance(e, s.Call) or e.times is not None:
            return super().evaluate(e, names)

        def bind(values, names):
            if len(values) == len(e.arguments):
                return self.call(e, values, names)
            parameter = e.function.parameters[len(values)]
            hidden = [b for b in names if (b.name, b.type) == (parameter.name, parameter.type)]
            return self.then(
                self.evaluate(e.arguments[len(values)], names),
                lambda value: bind((*values, value), names | dict.fromkeys(hidden, value)),
            )

        return bind((), names)


class MergesFlips(Correct):
    """The main expression has one variable for all its flips of the same probability."""

    def weights(self, program):
        self.flips, todo = set(), [program.body]
        while todo:
            e = todo.pop()
            todo += s.children(e)
            self.flips |= {e} if isinstance(e, s.Draw) and e.kind == "flip" else set()
        uses = Counter(Fraction(e.literals[0]) for e in self.flips)
        shared, weights = [p for p in uses if uses[p] > 1], Counter()
        for coins in product((True, False), repeat=len(shared)):
            self.coins = dict(zip(shared, coins, strict=True))
            chance = prod(p if coin else 1 - p for p, coin in self.coins.items())
            for key, p in super().weights(program).items():
                weights[key] += chance * p
        return weights

    def evaluate(self, e, names):
        if e in self.flips and Fraction(e.literals[0]) in self.coins:
            return {self.coins[Fraction(e.literals[0])]: Fraction(1)}
        return super().evaluate(e, names)


class ShiftsSigned(Correct):
    """`>>` copies the top bit, as it does for signed integers."""

    def apply(self, e, values):
        if isinstance(e, s.Binary) and e.operator == ">>" and values[0] >> e.type.width - 1:
            values = values[0] - 2**e.type.width, values[1]
        return super().apply(e, values)


class Saturates(Correct):
    """`+` and `-` stop at the ends of the range, and do not wrap around."""

    def apply(self, e, values):
        if isinstance(e, s.Binary) and e.operator in ("+", "-"):
            exact = values[0] + values[1] if e.operator == "+" else values[0] - values[1]
            return {min(max(exact, 0), 2**e.type.width - 1): Fraction(1)}
        return super().apply(e, values)


class ObservesBothBranches(Correct):
    """An `if` accepts only what both of its branches accept, whichever is taken."""

    def evaluate(self, e, names):
        if not isinstance(e, s.If):
            return super().evaluate(e, names)

        def branch(guard):
            taken, other = (e.then, e.otherwise) if guard else (e.otherwise, e.then)
            trial = Correct(self.options, no_tick)
            trial.running, trial.pairs = self.running, self.pairs
            accepted = sum(trial.evaluate(other, dict(names)).values())
            accepted = 1 if trial.faults else accepted  # only observations leak
            return {value: p * accepted for value, p in self.evaluate(taken, names).items()}

        return self.then(self.evaluate(e.guard, names), branch)


class NormalisesCalls(Correct):
    """A call keeps its observations to itself, so they tell nothing about its arguments."""

    def call(self, e, arguments, names):
        outcomes = super().call(e, arguments, names)
        return {value: p / sum(outcomes.values()) for value, p in outcomes.items()}


class Underflows(Correct):
    """Counts in floats."""

    def merge(self, outcomes, value, probability):
        super().merge(outcomes, value, float(probability))


FAULTY = {
    backend.__name__: backend
    for backend in (
        *(DropsRare, DrawsTwice, Captures, MergesFlips, ShiftsSigned, Saturates),
        *(ObservesBothBranches, NormalisesCalls, Underflows),
    )
}

if __name__ == "__main__":
    name, path = sys.argv[1:]
    print({**FAULTY, "Correct": Correct}[name].answer(Path(path).read_text("utf-8")), end="")
