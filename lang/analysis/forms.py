"""What an operator, a draw or a conversion can give, from the domains of its operands.

Listing values costs *fuel*: a unit for each row of an operator's operands, or for each expression
in a call. What cannot be paid for becomes `ANY`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import product
from typing import Any

from bdd.support.limits import Tick
from lang.analysis.unknowns import apply
from lang.analysis.value_sets import (
    ANY,
    BIT,
    EMPTY,
    LARGEST,
    Domain,
    History,
    bounds,
    compared,
    full,
    has_circuit,
    is_small_integer,
    listing,
    span,
)
from lang.analysis.wraps import Wraps, declared
from lang.support.errors import DiceError
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, Type, components, is_numeric

FEW = 32  # whole numbers are listed up to so many; of more, only the least and greatest are kept
# For each row that a table may have: what the analysis may spend, and the most for one operator.
# Tables can do without the values of a num, but one diagram cannot.
FUEL, FUEL_FOR_A_DIAGRAM = (0.6, 0.15), (20, 10)
RESERVE = 1000  # the fuel that each part may spend, even when the others have left none

OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}

Shape = tuple[Domain, ...]  # one for each leaf of a value; a list has those of all its items


def leaves(t: Type) -> list[Type]:
    found = []
    for part in components(t):
        found += leaves(part.item) if isinstance(part, ListType) else [part]
    return found


def operation(e: s.Expr) -> tuple[str, list[s.Expr]]:
    """Its operator and operands. `floor(a / b)` is one operator, so that it needs no fractions."""
    name, parts = s.operator(e), s.children(e)
    if name == "floor" and e.type is NUM and s.operator(parts[0]) == "/":
        return "//", s.children(parts[0])
    return name, parts


class Forms:
    """`seen` has the domains of the operands of each operator and draw on nums, over all its calls,
    and then that of its result. `found` has every domain of a num, and `hard` is the first
    expression at which one became `ANY`."""

    def __init__(self, options: Options, tick: Tick, wraps: Wraps, one_diagram: bool) -> None:
        self.options, self.tick, self.wraps = options, tick, wraps
        fuel, listed = FUEL_FOR_A_DIAGRAM if one_diagram else FUEL
        self.fuel, self.max_listed = fuel * options.max_rows, listed * options.max_rows
        self.spent = Counter[Hashable]()
        self.seen: dict[s.Expr, Shape] = {}
        self.found: set[Domain] = set()
        self.hard: s.Expr | None = None
        self.memo: dict[Hashable, Any] = {}  # literals, operators and calls, by their operands
        self.running: tuple[s.Function | None, int] = (None, 0)  # and how deeply it has recursed
        self.landmarks: set[int] = set()  # the numbers that something is compared with

    def affords(self, part: Hashable, work: float) -> bool:
        """Pay for some work, unless that part of the program would then have had more fuel than is
        left for all others. So a hard part runs dry alone."""
        if self.spent[part] + work > max(self.fuel - work, RESERVE):
            return False
        self.spent[part] += int(work)
        self.fuel -= work
        self.tick()
        return True

    def give_up(self, e: s.Expr, sources: Iterable[Domain]) -> Domain:
        self.hard = self.hard or e
        return ANY._replace(has_parameter=any([domain.has_parameter for domain in sources]))

    def join(self, e: s.Expr, a: Domain, b: Domain) -> Domain:
        if a == b or not b.size:
            return a
        if not a.size:
            return b
        whole, history = a.whole and b.whole, a.history.joined(b.history)
        touch = a.listed is b.listed is None and a.low <= b.high + 1 and b.low <= a.high + 1
        if whole and (touch or a.size + b.size > FEW):
            return Domain(min(a.low, b.low), max(a.high, b.high), history=history)
        if (a, b) not in self.memo:
            if not (a.known and b.known):
                return self.give_up(e, (a, b))
            if not whole and not self.affords((a, b), (a.size + b.size) // 4):
                return self.give_up(e, (a, b))
            self.memo[a, b] = listing([*a.values, *b.values], whole).traced(history)
        joined: Domain = self.memo[a, b]
        return joined

    def either(self, e: s.Expr, a: Shape | None, b: Shape | None) -> Shape | None:
        if a and b:
            return tuple([self.join(e, x, y) for x, y in zip(a, b, strict=True)])
        return a or b

    def note(self, e: s.Expr, domains: Shape) -> None:
        self.seen[e] = self.either(e, self.seen.get(e), domains) or ()

    # Forms whose operands have all been evaluated

    def form(self, e: s.Expr, name: str, parts: list[Shape]) -> Shape:
        operands = tuple([domain for part in parts for domain in part])
        match e:
            case s.Pair() | s.Unary(operator="head" | "tail"):
                return operands
            case s.List() | s.Binary(operator="::"):
                shape: Shape | None = None
                for part in parts:
                    shape = self.either(e, shape, part)
                return shape or (EMPTY,) * e.type.leaves
            case s.Unary(operator="fst" | "snd", operand=s.Expr(type=PairType() as pair)):
                middle = pair.first.leaves
                return operands[:middle] if name == "fst" else operands[middle:]
            case s.Unary(operator="length"):
                return (Domain(0, self.options.max_list_length, history=History(bare=True)),)
            case s.Binary(operator="[]"):
                self.note(e, parts[1])
                self.wraps.rounded.discard(parts[1][0].history.quotient)  # an index must be whole
                return parts[0]
            case s.Convert():
                self.note(e, operands)
                types = zip(operands, leaves(e.operand.type), leaves(e.type), strict=True)
                return tuple([self.converted(e, domain, old, new) for domain, old, new in types])
        if name in ("==", "!="):
            return (self.equality(e, name, operands),)
        if not all([domain.size for domain in operands]):
            return (EMPTY,)
        if name in ("min", "max") or name in OPPOSITE:
            self.mark(operands)
        result = self.result(e, name, operands)
        if any([part.type is NUM for part in s.children(e)]):
            self.note(e, (*operands, result))
        return (result,)

    def mark(self, operands: Shape) -> None:
        """A number that grows in a recursion is likely to stop at one that it is compared with."""
        for domain in operands:
            if domain.whole and domain.low == domain.high:
                self.landmarks.update((domain.low - 1, domain.low, domain.low + 1))

    def converted(self, e: s.Convert, domain: Domain, old: Type, new: Type) -> Domain:
        if old is new:
            return domain
        if isinstance(new, IntType):
            return span(
                math.ceil(max(0, domain.low)), math.floor(min(2**new.width - 1, domain.high))
            )
        self.wraps.becomes_a_num(e, domain)
        return self.number(e, domain.traced(History()))

    def number(self, e: s.Expr, domain: Domain) -> Domain:
        """The domain of a num. A value that is too large for circuits needs a code of its own."""
        if domain.whole and max(-domain.low, domain.high) > LARGEST:
            if not self.affords(e, domain.size):
                return self.give_up(e, [])
            domain = listing(domain.values, whole=False)
        self.found.add(domain)
        return domain

    def equality(self, e: s.Expr, name: str, operands: Shape) -> Domain:
        sides = s.children(e)
        for side in sides:
            self.wraps.is_only_matched(side)
        if not is_numeric(sides[0].type) or operands[0].has_parameter or operands[1].has_parameter:
            return BIT
        self.mark(operands)
        if sides[0].type is NUM:
            self.note(e, (*operands, BIT))
        return compared(name, *operands)

    def result(self, e: s.Expr, name: str, operands: Shape) -> Domain:
        first, last = operands[0], operands[-1]
        if name == "!":
            return span(1 - first.high, 1 - first.low)
        if name in ("&&", "||"):
            return bounds("min" if name == "&&" else "max", operands)
        if name in OPPOSITE and not (first.has_parameter or last.has_parameter):
            return compared(name, first, last)
        if e.type is BOOL:
            return BIT
        if isinstance(e, s.Draw):
            return self.draw(e, operands)
        if name == "num":
            return first  # the checker has converted it
        if e.type is NUM:
            if (name, operands) not in self.memo:
                self.memo[name, operands] = self.arithmetic(e, name, operands)
            found: Domain = self.memo[name, operands]
            return found
        if isinstance(e, s.Binary):
            return self.wraps.binary(e, first, last, self.running[0])
        if isinstance(e, s.Resize):
            if first.high >> e.width:  # whoever cuts bits off means to
                return full(e.width).traced(History(key=True))
            return first.traced(History(suspect=first.history.suspect))
        history = first.history.joined(last.history)._replace(key=False)
        if name == "floor":
            self.wraps.rounded.discard(s.children(e)[0])
            history = history._replace(quotient=None)
        return bounds(name, operands).traced(history)

    def draw(self, e: s.Draw, operands: Shape) -> Domain:
        kind = KINDS[e.kind]
        if not all([x.known or kind.is_probability(i) for i, x in enumerate(operands)]):
            return self.fitted(e, ANY) if e.width else self.give_up(e, [])
        drawn = span(*kind.extremes([x.low for x in operands], [x.high for x in operands]))
        if e.type is not NUM:
            return self.fitted(e, drawn)
        if max(-drawn.low, drawn.high) > LARGEST:  # the circuits of draws cannot reach so far
            return self.give_up(e, [])
        return self.number(e, drawn)

    def fitted(self, e: s.Draw, drawn: Domain) -> Domain:
        """A draw of an `int(w)`. The runs on which it does not fit are cut off."""
        assert isinstance(e.type, IntType)
        inside = span(max(0, drawn.low), min(2**e.type.width - 1, drawn.high))
        if e.kind == "uniform" and drawn.known:
            return declared(inside, e.type)
        return inside.traced(History(bare=not e.width))

    def arithmetic(self, e: s.Expr, name: str, operands: Shape) -> Domain:
        if not all([domain.known for domain in operands]):
            return self.give_up(e, operands)
        rows = math.prod([domain.size for domain in operands])
        gapless = name in ("+", "-") and all([domain.listed is None for domain in operands])
        if has_circuit(name, operands) and (rows > FEW or gapless):
            return self.number(e, bounds(name, operands))
        if rows > max(self.max_listed, RESERVE) or not self.affords(e, rows):
            return self.give_up(e, operands)
        values = set()
        try:
            for row in product(*[domain.values for domain in operands]):
                self.tick()
                values.add(apply(e, name, row))
        except DiceError:  # about values that may never occur together
            return self.give_up(e, operands)
        values.discard(None)
        return self.number(e, listing(values, all(map(is_small_integer, values))))
