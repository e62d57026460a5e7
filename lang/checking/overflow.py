"""The warning for a `+`, `-` or `*` that can wrap around, where that looks unintended.

The program is run on ranges of values in place of values: abstract interpretation. Arithmetic is
modular by definition, and ciphers and hashes rely on that. So nothing is said where

- an operand fills a width that its author chose, as the key `uniform(5, 0, 32)` does;
- a constant with its width is subtracted, or is added to an operand that fills that width;
- both operands are constants, or the result is reduced by a power of two;
- the ranges may not tell the truth: an enclosing `if` has tested an operand, or both operands
  depend on one draw.

The same run finds a `/` that rounds down where a fraction seems to be meant: no width is written
for its operands, or its result becomes a `num`.
"""

from __future__ import annotations

from typing import NamedTuple

from bdd.support.limits import Tick
from lang.checking.counters import counters
from lang.checking.ranges import (
    BIT,
    Range,
    Ranges,
    arithmetic,
    either,
    refined,
    sources,
    unknown,
    widths,
)
from lang.support.errors import Source, clip
from lang.support.limits import MAX_INT_WIDTH
from lang.support.options import RECURSION_LIMIT
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.numbers import literal, proportions
from lang.syntax.types import NUM, IntType, PairType, components

MAX_WARNINGS = 10
DRAW_BITS = 4096  # for the draws; those above are for the parameters of the function under way
FUEL = 20_000  # expressions in the bodies of calls; after that, nothing is known of a call

_ROUNDS = (
    "this quotient is rounded down, since its operands are {}; "
    "write num(a) / b for a fraction, or floor(a / b) if that is meant"
)
_SELECTING = ("min", "max", "abs", "head", "tail", "[]")  # these give one of their operands
_NOUNS = {"+": "sum", "-": "difference", "*": "product"}


class _Wrap(NamedTuple):
    reach: int  # the greatest value, or the least if it is negative
    needed: int  # the greatest value of this or of any arithmetic that goes on from it


def wrap_warnings(program: s.Program, source: Source, depth: int | None, tick: Tick) -> list[str]:
    """`depth` is the recursion limit. Counters that get no warning here are left to the engines."""
    analysis = _Analysis(RECURSION_LIMIT if depth is None else depth, tick)
    analysis.of(program.body)
    for e in [e for f in program.functions if f.group for e in counters(f)]:
        if depth is None or e not in analysis.wraps:  # without a limit, no width is enough
            e.watched = "+"
    rounded = sorted(analysis.rounded, key=s.place)
    warnings = [source.warning(_ROUNDS.format(e.type), e.at) for e in rounded]
    for e, (reach, needed) in sorted(analysis.wraps.items(), key=lambda wrap: wrap[0].at):
        if e.watched:
            continue
        assert isinstance(e.type, IntType)
        modulus = clip(str(1 << e.type.width))
        message = f"this {_NOUNS[e.operator]} can reach {clip(str(reach))} but wraps around"
        if reach < 0:
            message += f", since an {e.type} has no sign; declare a num instead, or compare first"
        else:
            message += f" at {modulus}; widen each operand with int({needed.bit_length()}, e)"
            message += ", or take its width away with num(e)"
        warnings.append(source.warning(message, e.at))
    return warnings[:MAX_WARNINGS]


class _Analysis:
    """`tested` has the draws that the enclosing guards depend on, and `observed` those that
    earlier observations do. None is the value of an expression that no run finishes."""

    def __init__(self, max_depth: int, tick: Tick) -> None:
        self.max_depth, self.tick, self.fuel = max_depth, tick, FUEL
        self.names: dict[s.Binding, Ranges] = {name: (BIT,) for name in s.PREDEFINED}
        self.wraps: dict[s.Binary, _Wrap] = {}
        self.rounded: set[s.Binary] = set()
        self.items: dict[s.Expr, list[Ranges]] = {}  # of each literal list
        self.calls: dict[object, Ranges | None] = {}
        self.running: tuple[s.Function | None, int] = (None, 0)
        self.draws = self.tested = self.observed = 0

    def draw(self) -> int:
        """A new bit for a set of draws. Reusing old ones keeps the sets small, and only mutes."""
        self.draws += 1
        return 1 << self.draws % DRAW_BITS

    def of(self, e: s.Expr, reduced: bool = False) -> Ranges | None:
        self.fuel -= self.running[0] is not None
        match e:
            case s.Name():
                return self.names.get(e.binding, (BIT,))  # or else it is a parameter
            case s.Boolean():
                return (Range(e.value, e.value),)
            case s.Integer() if e.type is not NUM:
                return (Range(e.value, e.value, chosen=bool(e.width), unwritten=not e.width),)
            case s.Draw(kind="flip", operands=[]):
                return (Range(0, 1, self.draw()),)
            case s.Draw(kind="discrete") if e.parameter:
                return (Range(0, len(e.numerals) - 1, self.draw(), unwritten=True),)
            case s.Draw(kind="discrete", operands=[]):
                possible = [i for i, p in enumerate(proportions(e.literals)[0]) if p]
                return (Range(possible[0], possible[-1], self.draw(), unwritten=True),)
            case s.Draw(operands=[], width=int() as width):
                values = [*map(literal, e.numerals)]
                drawn = Range(*KINDS[e.kind].extremes(values, values), self.draw())
                return (drawn.declared(width) if e.kind == "uniform" else drawn,)
            case s.Let():
                return self.let(e)
            case s.If():
                return self.conditional(e)
            case s.Call(folds=True):
                return self.fold(e)
        parts = []
        for part in s.components(e) if isinstance(e, s.Pair) else s.children(e):
            ranges = self.of(part, _reduces(e) or (reduced and isinstance(e, s.Binary)))
            if ranges is None:
                return None
            parts.append(ranges)
        if s.operator(e) == "floor":
            self.rounded.discard(s.children(e)[0])
        if s.operator(e) == "[]":  # an index is meant to be whole, too
            self.rounded.discard(parts[1][0].quotient)
        if isinstance(e, s.Draw) and e.kind == "discrete":
            return (Range(0, len(parts) - 1, sources(parts) | self.draw(), unwritten=True),)
        if isinstance(e, s.Draw):
            return unknown(e.type, sources(parts) | self.draw())
        if isinstance(e, s.Call) and not e.builtin:
            return self.repeated(e, parts)
        return self.operation(e, parts, reduced)

    def let(self, e: s.Let) -> Ranges | None:
        for binding in e.bindings:
            assert binding.value
            self.tick()
            if (ranges := self.of(binding.value)) is None:
                return None
            self.names[binding] = ranges
        return self.of(e.body)

    def conditional(self, e: s.If) -> Ranges | None:
        if (found := self.of(e.guard)) is None:
            return None
        guard, tested = found[0], self.tested
        if guard.low == guard.high:
            return self.of(e.then if guard.low else e.otherwise)
        self.tested |= guard.draws
        then, otherwise = self.of(e.then), self.of(e.otherwise)
        self.tested = tested
        function = self.running[0]
        if not guard.known and function and function.group:  # who knows how deep it goes
            return unknown(e.type, guard.draws)
        return either(then, otherwise, guard.draws) if then and otherwise else then or otherwise

    def operation(self, e: s.Expr, parts: list[Ranges], reduced: bool) -> Ranges:
        first = parts[0][0] if parts else BIT
        match e:
            case s.Pair():
                return tuple([part for ranges in parts for part in ranges])
            case s.List():
                self.items[e] = parts
            case s.Unary(operator="fst" | "snd", operand=s.Expr(type=PairType() as pair)):
                middle = len(widths(pair.first))
                return parts[0][:middle] if e.operator == "fst" else parts[0][middle:]
            case s.Unary(operator="observe"):
                self.observed |= first.draws
                if not self.tested:
                    self.names |= refined(e.operand, self.names)
                return (Range(1, 1),)
            case s.Resize() if first.known and first.wrapped is None and not first.high >> e.width:
                return (Range(first.low, first.high, first.draws),)
            case s.Unary(operator="!") if first.known:
                return (Range(1 - first.high, 1 - first.low, first.draws),)
            case s.Binary() if e.operator not in ("::", "[]") and len(parts[0]) == 1:
                found = self.binary(e, first, parts[1][0], reduced)
                integer = isinstance(e.type, IntType)
                return (self.traced(e, first, parts[1][0], found, reduced) if integer else found,)
            case s.Unary(operator="length"):
                return (unknown(e.type, sources(parts))[0]._replace(unwritten=True),)
            case s.Convert():
                leaves = zip(parts[0], components(e.type), strict=False)
                self.rounded |= {x.quotient for x, t in leaves if x.quotient and t.has_nums}
        result = unknown(e.type, sources(parts))
        if parts and (isinstance(e, s.List) or s.operator(e) in _SELECTING):
            among = [ranges[0] for ranges in (parts[:1] if s.operator(e) == "[]" else parts)]
            return (result[0].made_from(*among), *result[1:])
        return result

    def binary(self, e: s.Binary, a: Range, b: Range, reduced: bool) -> Range:
        draws, wrapped, below = a.draws | b.draws, a.wrapped or b.wrapped, a.below or b.below
        (anything,) = unknown(e.type, draws)
        if not (a.known and b.known) or (wrapped and e.operator not in _NOUNS):
            return anything
        low, high = arithmetic(e.operator, a, b, anything.high)
        if wrapped:  # this goes on from a sum that has been reported, and is to be widened too
            reach, needed = self.wraps[wrapped]
            if high.bit_length() > 2 * MAX_INT_WIDTH:
                return anything
            self.wraps[wrapped] = _Wrap(reach, max(needed, high))
            return Range(low, high, draws, wrapped=wrapped)
        if low >= 0 and high <= anything.high:
            modular = (a.modular or b.modular) and high - low == anything.high
            counted = e.operator == "+" and not modular
            return Range(low, high, draws, modular=modular, counted=counted, below=below)
        if low == high:
            low, below = low % (anything.high + 1), (e, low) if low < 0 and not b.chosen else below
            return Range(low, low, below=below)
        if e.operator not in _NOUNS or reduced or self.excused(e, a, b, anything.high):
            return anything
        if below:  # no width would help
            self.wraps[below[0]] = _Wrap(below[1], 0)
            return anything
        reach = low if low < 0 else high
        self.wraps[e] = max(_Wrap(reach, high), self.wraps.get(e, _Wrap(reach, high)))
        return anything if low < 0 else Range(low, high, draws, wrapped=e)

    def traced(self, e: s.Binary, a: Range, b: Range, result: Range, reduced: bool) -> Range:
        """The `result`, with where its width and its rounding come from."""
        result = result.made_from(a, b)
        whole = a.low == a.high and b.low == b.high > 0 and not a.low % b.low
        if e.operator == "/" and not whole:
            result = result._replace(quotient=e)
            if result.unwritten:
                self.rounded.add(e)
        if a.known and b.known:  # what was excused is not watched later
            return result if result.known else result._replace(unwritten=False)
        if result.unwritten and e.operator in _NOUNS and not reduced:
            e.watched = "length"
        return result

    def excused(self, e: s.Binary, a: Range, b: Range, top: int) -> bool:
        rotated = any(x.chosen and (y.low, y.high) == (0, top) for x, y in ((a, b), (b, a)))
        rotated |= b.chosen and e.operator == "-"  # the only way to write a negative offset
        doubtful = self.tested | (self.observed if e.operator == "-" else 0)
        related = a.draws & b.draws and (a is not b or e.operator == "-")
        return bool(a.modular or b.modular or rotated or related or (a.draws | b.draws) & doubtful)

    def repeated(self, e: s.Call, arguments: list[Ranges]) -> Ranges | None:
        if e.times is None:
            return self.call(e, arguments)
        state: Ranges | None = arguments[0]
        for _ in range(e.times):
            before, state = state, state and self.call(e, [state])
            if not state or not before or [x[:2] for x in state] == [x[:2] for x in before]:
                break
        return state

    def fold(self, e: s.Call) -> Ranges | None:
        state, literal = self.of(e.arguments[0]), e.arguments[1]
        whole = state and self.of(literal)
        if not state or not whole:
            return None
        while isinstance(literal, s.Name) and literal.binding.value:
            literal = literal.binding.value
        if literal not in self.items:  # who knows how long it is
            return unknown(e.type, sources([state, whole]))
        for item in self.items[literal]:
            state = state and self.call(e, [state, item])
        return state

    def call(self, e: s.Call, arguments: list[Ranges]) -> Ranges | None:
        """The body is run once for each depth and ranges of the arguments."""
        function, caller, draws = e.function, self.running, sources(arguments)
        depth = caller[1] + 1 if function.recurses(caller[0]) else 0
        if depth > self.max_depth:
            return None
        passed = self.passed(function, arguments)
        key = function, depth, *passed
        if key not in self.calls:
            if self.fuel < 0:
                return unknown(e.type, draws)
            self.tick()
            outer = self.names, self.tested, self.observed
            self.names = {name: (BIT,) for name in s.PREDEFINED}
            self.names |= zip(function.parameters, passed, strict=True)
            self.running, self.tested, self.observed = (function, depth), 0, 0
            self.calls[key] = self.of(function.body)
            self.running, (self.names, self.tested, self.observed) = caller, outer
        if (result := self.calls[key]) is None:
            return None
        own = [x._replace(draws=(draws | self.draw()) * (x.low < x.high)) for x in result]
        if function.result and not function.group:
            own = [x.declared(width) for x, width in zip(own, widths(e.type), strict=True)]
        return tuple(own)

    def passed(self, function: s.Function, arguments: list[Ranges]) -> list[Ranges]:
        """The arguments apart from their draws: each has a bit of its own, unless related."""
        seen = related = 0
        for x in [x for ranges in arguments for x in ranges]:
            related, seen = related | seen & x.draws, seen | x.draws
        found, bit = [], 1 << DRAW_BITS
        for parameter, ranges in zip(function.parameters, arguments, strict=True):
            own: list[Range] = []
            for x, width in zip(ranges, widths(parameter.type), strict=True):
                bit <<= len(own) < 64
                if x.low == x.high or not x.draws & self.tested:
                    x = x.declared(width)
                else:
                    x = Range(0, (1 << width) - 1, known=False)
                own.append(
                    x._replace(
                        draws=(x.low < x.high) * (1 << DRAW_BITS if x.draws & related else bit)
                    )
                )
            found.append(tuple(own))
        return found


def _reduces(e: s.Expr) -> bool:
    """Whether it is `... % 8`, which a wrap at any greater power of two does not change."""
    divisor = e.right if isinstance(e, s.Binary) and e.operator == "%" else None
    return isinstance(divisor, s.Integer) and divisor.value.bit_count() == 1
