"""Random expressions on `num`s, and draws whose operands are computed.

Most operands are made to be valid, so that most runs go on. Some are not, so that runs are cut off.
"""

from __future__ import annotations

from lang.syntax.types import BOOL, NUM, IntType, Type
from lang.verify.expressions import Expressions, Forms, applied, choice, retyped

DECIMALS = ("0.0", "1.0", "2.0", "3.0", "0.5", "0.25", "1.5", "0.1", "1e1", "1e30")


class NumExpressions(Expressions):
    def type(self, depth: int = 2) -> Type:
        return NUM if self.chance(0.3, "numbers") else super().type(depth)

    def constant(self, t: Type, bare: bool = False) -> str:
        if t is not NUM:
            return super().constant(t, bare)
        if bare:
            return str(self.random.randint(0, 4))
        number = self.random.choice(DECIMALS)
        return f"(-{number})" if self.chance(0.2) else number

    def draw(self, t: Type) -> str:
        if t is not NUM:
            return super().draw(t)
        low, trials = self.random.randint(-2, 2), self.random.choice((1, 2, 2, 3, 3, 4, 7))
        return self.pick(
            (4, "uniform", f"uniform({low}, {low + self.random.randint(2, 6)})"),
            (1, "binomial", f"binomial({trials}, {self.probabilities[0]})"),
            (2, "", self.either(t)),
        )

    def loose(self, t: Type, depth: int) -> str:
        if t.has_nums and self.chance(0.15):
            return self.expression(retyped(t, NUM, self.integer_type()), depth)
        return super().loose(t, depth)

    def argument(self, t: Type, depth: int) -> str:
        if self.chance(0.15, "numbers"):
            return self.expression(retyped(t, self.integer_type(), NUM), depth)
        return self.loose(t, depth)

    def forms(self, t: Type) -> Forms:
        forms = super().forms(t)
        if t is BOOL:
            orderings = ("<", "<=", ">", ">=") if "comparisons" in self.features else ()
            forms += [
                (4, "numbers", lambda _, depth: self.operator("==", "!=", *orderings)(NUM, depth)),
                (5, "computed-draws", lambda _, depth: f"(flip {self.fraction(depth)})"),
            ]
        elif isinstance(t, IntType):
            forms += [
                (1.5, "extremes", self.extreme),
                (4, "numbers", lambda t, depth: f"int({t.width}, {self.whole(depth)})"),
                (1.5, "computed-draws", self.computed_draw),
            ]
            if t.width < 3 and "discrete" in self.features:
                forms.append((3, "computed-draws", self.computed_discrete))
        elif t is NUM:
            forms += [
                (4, "addition", self.operator("+", "-")),
                (2, "multiplication", self.operator("*")),
                (3, "", self.operator("/", "%")),
                (2, "powers", self.power),
                (1, "", self.prefixed("-", t)),
                (1.5, "", lambda _, depth: self.converted(depth)),
                (3, "extremes", self.extreme),
                (1, "extremes", lambda t, depth: f"floor({self.operator('/')(t, depth)})"),
                (4, "computed-draws", self.computed_draw),
            ]
        return forms

    def converted(self, depth: int) -> str:
        return f"num({self.expression(self.integer_type() if self.chance(0.5) else BOOL, depth)})"

    def extreme(self, t: Type, depth: int) -> str:
        if self.chance(0.7):
            return applied(self.random.choice(("min", "max")), self.two(t, depth))
        return applied(self.random.choice(("abs", "floor")), [self.expression(t, depth)])

    def power(self, t: Type, depth: int) -> str:
        exponent = self.draw(t) if self.chance(0.5) else self.random.randint(-2, 3)
        return f"({self.loose(t, depth)} ** {exponent})"

    def whole(self, depth: int) -> str:
        """A `num` that is seldom anything but small and natural."""
        return self.expression(NUM, depth) if self.chance(0.3) else self.converted(depth)

    def fraction(self, depth: int) -> str:
        if self.chance(0.3):
            return choice(self.expression(BOOL, depth), *self.probabilities[:2])
        whole = self.whole(depth)
        return f"(1 / ({whole} + 1))" if self.chance(0.4) else f"({whole} / 2)"

    def computed_draw(self, t: Type, depth: int) -> str:
        width = f"{t.width}, " if isinstance(t, IntType) else ""
        if self.chance(0.4, "binomial"):
            return f"binomial({width}{self.whole(depth)}, {self.fraction(depth)})"
        if "uniform" not in self.features:
            return self.draw(t)
        least = -1 if t is NUM else 0
        low = self.whole(depth) if self.chance(0.3) else self.random.randint(least, 0)
        return f"uniform({width}{low}, {self.whole(depth)} + 2)"

    def computed_discrete(self, t: IntType, depth: int) -> str:
        """`p` is written more than once. If it draws, some runs get a sum other than 1."""
        p = self.fraction(0)
        return f"discrete(1 - {p}, {p} / 2, {p} / 2)" if t.width > 1 else f"discrete(1 - {p}, {p})"

    def position(self, depth: int) -> str:
        return self.whole(depth) if self.chance(0.3, "numbers") else super().position(depth)
