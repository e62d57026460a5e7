"""Lowering the operators, conversions and draws that have to do with `num`s.

An operator on whole numbers is a circuit, as for `int(w)`. Any other is a `Lookup` in a table, and
so is a draw whose operands are computed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import TYPE_CHECKING, Any

from bdd.support.numerals import from_digits
from compile.core import tree as core
from compile.core.tree import Const, Expr, Op, project, resized
from lang.analysis.domains import EMPTY, Domain, Domains, GaveUp, has_circuit, operation
from lang.answers.cutoffs import Site
from lang.checking import exact
from lang.lowering.numbers.numbering import Numbering
from lang.lowering.numbers.tables import Known, Tables, Unknown, apply, is_flawed, misused
from lang.support import limits
from lang.support.errors import DiceError
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.numbers import literal
from lang.syntax.types import BOOL, NUM, IntType, ListType, Type, components

if TYPE_CHECKING:
    from lang.lowering.lower import Lowering

# What the search for domains may spend, for each row that a table may have. The tables can do
# without the domains, but a diagram cannot.
FUEL, FUEL_FOR_A_DIAGRAM = 0.3, 10
ROWS_PER_STATE = 5  # what a value costs in a recursion without a limit, where it may never end
MAX_TRIED = 2000  # rows, to see that a draw needs no test of its operands


class Numbers:
    """`domains` is None if their search gave up. Values are then numbered as they occur."""

    def __init__(self, lowering: Lowering) -> None:
        self.lowering, self.options = lowering, lowering.options
        self.chances: dict[Unknown, core.Chance] = {}
        for parameter, chance in lowering.chances.items():
            self.chances[Unknown(parameter.name)] = chance
            self.chances[Unknown(parameter.name, True)] = core.Chance(
                chance.sides[1], chance.sides[0]
            )
        self.domains: Domains | None = None
        fuel = self.options.max_rows * (FUEL_FOR_A_DIAGRAM if lowering.one_diagram else FUEL)
        with suppress(GaveUp):
            self.domains = Domains(
                lowering.program, self.constant, apply, self.options, int(fuel), lowering.tick
            )
        self.numbering = Numbering(self.domains.found if self.domains else None)
        self.width, rows = self.numbering.width, self.options.max_rows
        endless = self.options.recursion_limit is None and any(
            [f.group for f in lowering.program.functions]
        )
        self.tables = Tables(
            self.numbering, rows, 1 + (rows - 1) // ROWS_PER_STATE if endless else rows
        )
        self.look_up = self.tables.look_up

    # Values

    def constant(self, e: s.Expr) -> Any:
        """Of a literal, or of a name that needs no definition."""
        match e:
            case s.Name(binding=s.Parameter() as p):
                known = Unknown(p.name) not in self.chances
                return literal(p.probabilities[0]) if known else Unknown(p.name)
            case s.Name():
                return int(s.PREDEFINED[e.binding])
            case s.Boolean() | s.Integer():
                return int(e.value)
        assert isinstance(e, s.Decimal)
        return literal(e.text)

    def number(self, value: Any) -> Const:
        return core.number(self.numbering.code(value), self.width)

    def literal(self, e: s.Expr) -> Expr:
        return self.number(self.constant(e))

    def seen(self, e: s.Expr, count: int) -> Known:
        """The first so many domains that were found for `e`: see `Domains.seen`."""
        if not self.domains:
            return [None] * count
        return self.domains.seen.get(e, (EMPTY,) * count)[:count]

    def least(self, name: s.Binding | None) -> int | None:
        """A bound below a top-level num, or without a name the result; None unless it is whole."""
        shape = self.domains and (self.domains.names.get(name) if name else self.domains.outcome)
        return shape[0].low if shape and shape[0].whole else None

    def atom(self, e: s.Expr) -> Expr:
        return self.lowering.named(self.lowering.operand(e), e)

    def cut_off(self, e: s.Expr, site: Site, condition: Expr) -> None:
        if condition.label != (0,):
            self.lowering.cut_off(e, site, condition)

    def no_parameter(self, value: Expr, e: s.Expr) -> list[core.Step]:
        """Steps that refuse a parameter in the atom `value` of `e`. They go before anything that
        reads its bits, for a parameter's code says nothing about its value."""
        if not self.chances or (self.domains and e not in self.domains.unknown):
            return []
        if self.domains:
            raise misused(e)

        def row(x: Any) -> int:
            if type(x) is Unknown:
                raise misused(e)
            return 1

        layout, steps, at = self.lowering.layout, [], 0
        for leaf in layout.leaves(e.type):
            part = project(value, at, at := at + layout.width(leaf))
            if leaf is NUM:
                test = self.look_up(e, "is known", row, [part], [None], 1)
                steps.append(core.Step("", core.Observe(test)))
        return steps

    # Operators

    def operation(self, e: s.Expr) -> Expr:
        """Arithmetic, or an ordering."""
        lowering, (name, parts) = self.lowering, operation(e)
        operands = [lowering.operand(part) for part in parts]
        if name == "num":
            return operands[0]  # the checker has converted it
        *known, result = self.seen(e, len(parts) + 1)
        if name in exact.DIVISIONS and (not known[1] or known[1].holds(0)):
            operands[1] = divisor = lowering.named(operands[1], parts[1])
            if type(divisor) is not Const or not any(divisor.label):
                site = s.place(s.children(e)[0] if name == "//" else e), exact.DIVISIONS[name]
                lowering.cut_off(e, site, Op("==", 1, divisor, self.number(0)))
        domains = [domain for domain in (*known, result) if domain]
        if domains and has_circuit(name, domains) and {*map(type, operands)} != {Const}:
            return self.circuit(e, name, operands, domains)
        code = int if e.type is BOOL else self.numbering.code

        def row(*values: Any) -> int:
            try:
                return code(apply(e, name, values) or 0)
            except DiceError:
                if self.domains and e.type is NUM:  # their search has tried all rows that can occur
                    return 0
                raise

        return self.look_up(e, name, row, operands, known, lowering.layout.width(e.type))

    def circuit(self, e: s.Expr, name: str, operands: list[Expr], domains: list[Domain]) -> Expr:
        """The numbering has room for every result, so nothing is lost modulo 2^width."""
        lowering, width, zero = self.lowering, self.width, self.number(0)
        least, result = min([domain.low for domain in domains[:-1]]), domains[-1]

        def compare(test: str, a: Expr, b: Expr) -> Expr:
            if least < 0:  # the circuits know no sign
                a, b = [Op("-", width, x, self.number(least)) for x in (a, b)]
            return lowering.comparison(test, a, b)

        if name in ("+", "-", "*"):
            # Tables compute even a branch that is not taken. In few bits, that adds few values.
            bits = width if result.low < 0 else result.high.bit_length() or 1
            return resized(Op(name, bits, *[resized(x, bits) for x in operands]), width)
        if name in ("//", "%"):
            start = width if name == "%" else 0
            return project(Op("divide", 2 * width, *operands), start, start + width)
        if name == "negate":
            return Op("-", width, zero, *operands)
        if name == "floor":
            return operands[0]
        if e.type is BOOL:
            return compare(name, *operands)
        atoms = [*map(lowering.named, operands, s.children(e))]
        a, b = atoms[0], atoms[-1]
        if name == "abs":
            return core.If(compare("<", a, zero), Op("-", width, zero, a), a)
        return core.If(compare("<" if name == "min" else ">", a, b), a, b)

    # Conversions

    def convert(self, e: s.Convert) -> Expr:
        known = self.seen(e, e.type.leaves)
        value = self.lowering.operand(e.operand) if e.type is NUM else self.atom(e.operand)
        return self.converted(e, value, e.operand.type, e.type, known)

    def converted(self, e: s.Expr, value: Expr, old: Type, new: Type, known: Known) -> Expr:
        lowering, parts, at, leaf = self.lowering, [], 0, 0
        for own, wanted in zip(components(old), components(new), strict=True):
            part = project(value, at, at := at + lowering.layout.width(own))
            domains = known[leaf : (leaf := leaf + own.leaves)]
            if own is wanted:
                parts.append(part)
            elif isinstance(own, ListType) and isinstance(wanted, ListType):
                slot = 1 + lowering.layout.width(own.item)
                for i in range(0, part.width, slot):
                    flag, item = project(part, i, i + 1), project(part, i + 1, i + slot)
                    outer, lowering.steps = lowering.steps, []
                    item = self.converted(e, item, own.item, wanted.item, domains)
                    item = lowering.end_block(e, item, outer)
                    chosen = lowering.choice(e, flag, item, core.number(0, item.width))
                    parts += [flag, lowering.named(chosen, e)]
            elif isinstance(wanted, IntType):
                narrow = self.narrowed(e, part, domains[0], wanted.width, "int")
                parts.append(lowering.encoded(narrow))
            else:
                parts.append(self.widened(e, lowering.binary_of(part, own), domains[0]))
        return parts[0] if len(parts) == 1 else core.Tuple(parts)

    def widened(self, e: s.Expr, x: Expr, known: Domain | None) -> Expr:
        if (known and known.whole) or self.numbering.is_plain(2**x.width - 1):
            return resized(x, self.width)
        return self.look_up(e, "num", self.numbering.code, [x], [known], self.width, binary=True)

    def narrowed(self, e: s.Expr, x: Expr, known: Domain | None, width: int, cause: str) -> Expr:
        """A binary integer. The runs on which the atom `x` does not fit are cut off."""
        site = s.place(e), cause
        if known and known.whole and type(x) is not Const:
            if known.low < 0 or known.high >> width:
                top = self.number(min(self.numbering.high, 2**width - 1))
                self.cut_off(e, site, Op(">", 1, x, top))  # a negative number has a large code
            return resized(x, width)

        def misfit(value: Any) -> int:
            if type(value) is Unknown:
                raise misused(e)
            return int(not exact.fits(value, width))

        def fitted(value: Any) -> Any:
            return 0 if misfit(value) else value

        self.cut_off(e, site, self.look_up(e, f"outside int({width})", misfit, [x], [known], 1))
        return self.look_up(e, f"int({width})", fitted, [x], [known], width)

    def position(self, e: s.Binary) -> Expr:
        """The index of a list, as a binary integer."""
        width = self.options.max_list_length.bit_length() or 1
        return self.narrowed(e, self.atom(e.right), self.seen(e, 1)[0], width, "[]")

    # Draws

    def draw(self, e: s.Draw) -> Expr:
        lowering, known = self.lowering, self.seen(e, len(e.operands))
        operands = [self.atom(part) for part in e.operands]
        name = e.kind + f" in int({e.width})" * bool(e.width)
        width = e.type.width if isinstance(e.type, IntType) else lowering.layout.width(e.type)

        def flawed(*values: Any) -> int:
            return int(is_flawed(e, values))

        if not _is_sound(e, known):
            self.cut_off(
                e, (e.start, e.kind), self.look_up(e, f"no {name}", flawed, operands, known, 1)
            )
        # Only small natural numbers have codes in a row. Other ranges are drawn from 0, and moved.
        first, low = operands[0], known[0]
        natural = type(first) is Const and from_digits(first.label) <= self.numbering.high // 2
        moved = e.kind == "uniform" and e.type is NUM and (low.low < 0 if low else not natural)

        def row(*values: Any) -> Expr:
            return core.number(0, width) if flawed(*values) else self.drawn(e, values, width, moved)

        def add(a: Any, b: Any) -> int:
            return self.numbering.code(apply(e, "+", (a, b)))

        drawn = self.look_up(e, name + " from 0" * moved, row, operands, known, width, random=True)
        if moved and not low:
            return self.look_up(e, "+", add, [first, drawn], [None, None], width)
        if moved:
            return Op("+", width, first, drawn)
        return lowering.encoded(drawn) if isinstance(e.type, IntType) else drawn

    def drawn(self, e: s.Draw, values: Sequence[Any], width: int, moved: bool) -> Expr:
        if moved:
            values = [0, values[1] - values[0]]
        if e.type is NUM and self.numbering.is_open:
            bounds = [0 if type(value) is Unknown else value for value in values]
            least, greatest = KINDS[e.kind].extremes(bounds, bounds)
            if greatest - least >= min(self.options.max_rows, self.numbering.high // 2):
                raise limits.refused("values", self.options.max_rows, e)
        operands = [self.chances.get(value, value) for value in values]
        if e.kind == "discrete" and Unknown in map(type, values):
            operands = [chance and chance.sides[1] for chance in operands]
        return self.lowering.drawn(e, operands, width)


def _is_sound(e: s.Draw, known: Known) -> bool:
    """Whether the rows are few, and there is something to draw in each."""
    domains = [domain for domain in known if domain]
    if len(domains) < len(known) or math.prod([domain.size for domain in domains]) > MAX_TRIED:
        return False
    return not any([is_flawed(e, row) for row in product(*[d.values for d in domains])])
