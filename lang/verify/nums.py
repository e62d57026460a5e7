"""Random expressions on `num`s, and draws whose operands are computed.

Most operands are made to be sound, so that most runs go on. Some are not, so that runs are cut off.
"""

from __future__ import annotations

from lang.syntax import grammar
from lang.syntax import tree as s
from lang.syntax.types import BOOL, NUM, IntType, Type
from lang.verify.expressions import Expressions, Forms, binary, retyped, unary

DECIMALS = ("0.0", "1.0", "2.0", "3.0", "0.5", "0.25", "1.5", "0.1", "1e1", "1e30")


def builtin(name: str, *arguments: s.Expr) -> s.Expr:
    return s.Call(0, 0, name, list(arguments))


def bare(value: int) -> s.Expr:
    return s.Integer(0, 0, None, value) if value >= 0 else unary("-", bare(-value))


def draw(kind: str, *operands: s.Expr) -> s.Expr:
    return grammar.draw((kind, 0), (list(operands), 0))


class NumExpressions(Expressions):
    def type(self, depth: int = 2) -> Type:
        return NUM if self.chance(0.3, "numbers") else super().type(depth)

    def constant(self, t: Type, bare: bool = False) -> s.Expr:
        if t is not NUM:
            return super().constant(t, bare)
        if bare:
            return s.Integer(0, 0, None, self.random.randint(0, 4))
        number = s.Decimal(0, 0, self.random.choice(DECIMALS))
        return unary("-", number) if self.chance(0.2) else number

    def draw(self, t: Type) -> s.Expr:
        if t is not NUM:
            return super().draw(t)
        low, count = self.random.randint(-2, 2), bare(self.random.choice((1, 2, 2, 3, 3, 4, 7)))
        return self.pick(
            (4, "uniform", draw("uniform", bare(low), bare(low + self.random.randint(2, 6)))),
            (1, "binomial", draw("binomial", count, s.Decimal(0, 0, self.probabilities[0]))),
            (2, "", s.If(0, 0, self.draw(BOOL), self.constant(t), self.constant(t))),
        )

    def loose(self, t: Type, depth: int) -> s.Expr:
        if t.has_nums and self.chance(0.15):
            return self.expression(retyped(t, NUM, self.integer_type()), depth)
        return super().loose(t, depth)

    def argument(self, t: Type, depth: int) -> s.Expr:
        if self.chance(0.15, "numbers"):
            return self.expression(retyped(t, self.integer_type(), NUM), depth)
        return self.loose(t, depth)

    def forms(self, t: Type) -> Forms:
        forms = super().forms(t)
        if t is BOOL:
            orderings = ("<", "<=", ">", ">=") if "comparisons" in self.features else ()
            tests = self.operator("==", "!=", *orderings)
            forms += [
                (4, "numbers", lambda _, depth: tests(NUM, depth)),
                (3, "computed-draws", lambda _, depth: draw("flip", self.fraction(depth))),
            ]
        elif isinstance(t, IntType):
            forms += [
                (1.5, "extremes", self.extreme),
                (1.5, "numbers", lambda t, depth: s.Resize(0, 0, t.width, self.whole(depth))),
                (1.5, "computed-draws", self.computed_draw),
            ]
            if t.width < 3 and "discrete" in self.features:
                forms.append((3, "computed-draws", self.computed_discrete))
        elif t is NUM:
            forms += [
                (4, "addition", self.operator("+", "-")),
                (2, "multiplication", self.operator("*")),
                (3, "", self.operator("/", "%")),
                (1, "", lambda t, depth: unary("-", self.expression(t, depth))),
                (1.5, "", lambda _, depth: builtin("num", self.counted(depth))),
                (3, "extremes", self.extreme),
                (1, "extremes", lambda t, depth: builtin("floor", self.operator("/")(t, depth))),
                (4, "computed-draws", self.computed_draw),
            ]
        return forms

    def counted(self, depth: int) -> s.Expr:
        return self.expression(self.integer_type() if self.chance(0.5) else BOOL, depth)

    def extreme(self, t: Type, depth: int) -> s.Expr:
        name = self.random.choice(("min", "max", "min", "max", "abs", "floor"))
        return builtin(
            name, *self.two(t, depth) if name in ("min", "max") else [self.expression(t, depth)]
        )

    def whole(self, depth: int) -> s.Expr:
        """A `num` that is seldom anything but small and natural."""
        if self.chance(0.3):
            return self.expression(NUM, depth)
        return builtin("num", self.counted(depth))

    def fraction(self, depth: int) -> s.Expr:
        if self.chance(0.3):
            chances = [s.Decimal(0, 0, p) for p in self.probabilities]
            return s.If(0, 0, self.expression(BOOL, depth), chances[0], chances[1])
        if self.chance(0.5):
            return binary("/", bare(1), binary("+", self.whole(depth), bare(1)))
        return binary("/", self.whole(depth), bare(3))

    def computed_draw(self, t: Type, depth: int) -> s.Expr:
        width = [bare(t.width)] if isinstance(t, IntType) else []
        if self.chance(0.4, "binomial"):
            return draw("binomial", *width, self.whole(depth), self.fraction(depth))
        if "uniform" not in self.features:
            return self.draw(t)
        least = -1 if t is NUM else 0
        low = self.whole(depth) if self.chance(0.3) else bare(self.random.randint(least, 0))
        return draw("uniform", *width, low, binary("+", self.whole(depth), bare(2)))

    def computed_discrete(self, t: IntType, depth: int) -> s.Expr:
        """`p` is written more than once. If it draws, some runs get a sum other than 1."""
        p = self.fraction(0)
        halves = [binary("/", p, bare(2))] * 2 if t.width > 1 else [p]
        return draw("discrete", binary("-", bare(1), p), *halves)

    def position(self, depth: int) -> s.Expr:
        return self.whole(depth) if self.chance(0.3, "numbers") else super().position(depth)
