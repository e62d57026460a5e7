"""Lowering the operators, conversions and draws that have to do with `num`s.

An operator on whole numbers in a known range is a circuit, as for `int(w)`. Any other is a
`Lookup`, and so is a draw whose operands are computed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

from bdd.support.numerals import from_digits
from compile.core import tree as core
from compile.core.tree import Const, Expr, Op, project, resized
from lang.analysis.domains import Domains
from lang.analysis.forms import Shape, operation
from lang.analysis.unknowns import Unknown, apply, is_flawed, misused
from lang.analysis.value_sets import ANY, EMPTY, Domain, has_circuit
from lang.checking import exact
from lang.lowering.chain import Chain
from lang.lowering.lookups import Lookups
from lang.lowering.numbering import Numbering
from lang.support import limits
from lang.support.errors import DiceError
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.numbers import scaled
from lang.syntax.types import BOOL, NUM, IntType, ListType, Type, components

MANY = 1000  # values
NO_PARAMETER = "is known"  # the name of a look-up
MAX_TRIED = 2000  # rows, to see that a draw needs no test of its operands


class NumLowering:
    """Writes its steps to the `chain`. What the analysis has found is in `domains`."""

    def __init__(self, chain: Chain, domains: Domains) -> None:
        self.chain, self.options, self.domains = chain, chain.options, domains
        self.chances: dict[Unknown, core.Chance] = {}
        for parameter, chance in chain.chances.items():
            if_false, if_true = chance.sides
            self.chances[Unknown(parameter.name)] = chance
            self.chances[Unknown(parameter.name, True)] = core.Chance(if_true, if_false)
        self.numbering = Numbering(domains.found, is_open=domains.hard is not None)
        self.width = self.numbering.width
        self.lookups = Lookups(self.numbering, self.options.max_rows)
        self.mixed = bool(domains.hard or domains.entries) or len(self.numbering.codes) > MANY
        self.look_up: Callable[..., Expr] = self.lookups.look_up

    # Values

    def number(self, value: Any) -> Const:
        return core.number(self.numbering.code(value), self.width)

    def literal(self, e: s.Expr) -> Expr:
        return self.number(self.domains.constant(e))

    def seen(self, e: s.Expr, count: int) -> Shape:
        """The `count` domains in `Domains.seen`. They are empty if no run comes to `e`."""
        return self.domains.seen.get(e, (EMPTY,) * count)

    def least(self, name: s.Binding | None) -> int | None:
        """A bound below a top-level num, or without a name the result; None unless it is whole."""
        shape = self.domains.names.get(name) if name else self.domains.outcome
        return shape[0].low if shape and shape[0].whole else None

    def atom(self, e: s.Expr) -> Expr:
        return self.chain.named(self.chain.operand(e), e)

    def cut_off(self, e: s.Expr, site: tuple[int, str], condition: Expr) -> None:
        if condition.label != (0,):
            self.chain.cut_off(e, site, condition)

    def no_parameter(self, value: Expr, e: s.Expr) -> list[core.Step]:
        """Steps that refuse a parameter in the atom `value` of `e`. They go before anything that
        reads its bits, for a parameter's code says nothing about its value."""
        if e not in self.domains.with_parameter:
            return []
        if not self.domains.hard:
            raise misused(e)

        def row(x: Any) -> int:  # the analysis was coarse, so only the runs can tell
            if type(x) is Unknown:
                raise misused(e)
            return 1

        layout, steps, start = self.chain.layout, [], 0
        for leaf in layout.leaves(e.type):
            stop = start + layout.width(leaf)
            if leaf is NUM:
                test = self.look_up(e, NO_PARAMETER, row, [project(value, start, stop)], [ANY], 1)
                steps.append(core.Step("", core.Observe(test)))
            start = stop
        return steps

    # Operators

    def operation(self, e: s.Expr) -> Expr:
        """Arithmetic, or an ordering."""
        chain, (name, parts) = self.chain, operation(e)
        operands = [chain.operand(part) for part in parts]
        if name == "num":
            return operands[0]  # the checker has converted it
        *domains, result = self.seen(e, len(parts) + 1)
        if name in exact.DIVISIONS and domains[1].holds(0):
            operands[1] = divisor = chain.named(operands[1], parts[1])
            if type(divisor) is not Const or not any(divisor.label):
                site = s.place(s.children(e)[0] if name == "//" else e), exact.DIVISIONS[name]
                chain.cut_off(e, site, chain.equal(e, NUM, divisor, self.number(0)))
        if not result.known:  # there may be too many rows to list
            domains = [ANY] * len(domains)
        if name == "**" and not (domains[1].whole and domains[1].low >= 0):
            operands = [*map(chain.named, operands, parts)]
            undefined = self.look_up(e, "no **", _has_no_power, operands, domains, 1)
            self.cut_off(e, (s.place(e), "**"), undefined)
        if result.whole and has_circuit(name, domains) and {*map(type, operands)} != {Const}:
            return self.kept_apart(e, self.circuit(e, name, operands, domains, result))
        code = int if e.type is BOOL else self.numbering.code

        def row(*values: Any) -> int:
            try:
                return code(apply(e, name, values) or 0)
            except DiceError:
                if result.known and e.type is NUM:  # the analysis has tried all rows that can occur
                    return 0
                raise

        width = chain.layout.width(e.type)
        return self.kept_apart(e, self.look_up(e, name, row, operands, domains, width))

    def kept_apart(self, e: s.Expr, lowered: Expr) -> Expr:
        """Wide whole numbers need a diagram, and loops and look-ups need rows. A program that
        mixes them is cut between its steps, so an operator on many values gets one of its own."""
        operands = self.seen(e, 1)[:-1]
        if not self.mixed or math.prod([domain.size for domain in operands]) <= MANY:
            return lowered
        if self.chain.current and self.chain.current.group:  # a recursion is not cut
            return lowered
        step = self.chain.named(lowered, e)
        if e.type is BOOL and all([domain.whole for domain in operands]):
            self.chain.movable.add(step)
        return step

    def circuit(
        self, e: s.Expr, name: str, operands: list[Expr], domains: list[Domain], result: Domain
    ) -> Expr:
        """The numbering has room for every result, so nothing is lost modulo 2^width."""
        width, zero = self.width, self.number(0)
        least = min([domain.low for domain in domains])

        def compare(test: str, a: Expr, b: Expr) -> Expr:
            if least < 0:  # the circuits know no sign
                a, b = [Op("-", width, x, self.number(least)) for x in (a, b)]
            return self.chain.comparison(test, a, b)

        if name in ("+", "-", "*"):
            # Tables compute `n + 1` even where `if n < 3` does not take that branch. In just the
            # bits that the true results need, that gives 0 and not a fifth value, 4.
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
        atoms = [*map(self.chain.named, operands, s.children(e))]
        a, b = atoms[0], atoms[-1]
        if name == "abs":
            return core.If(compare("<", a, zero), Op("-", width, zero, a), a)
        return core.If(compare("<" if name == "min" else ">", a, b), a, b)

    # Conversions

    def convert(self, e: s.Convert) -> Expr:
        value = self.chain.operand(e.operand) if e.type is NUM else self.atom(e.operand)
        return self.converted(e, value, e.operand.type, e.type, self.seen(e, e.type.leaves))

    def converted(self, e: s.Expr, value: Expr, old: Type, new: Type, shape: Shape) -> Expr:
        chain, parts, start, leaf = self.chain, [], 0, 0
        for own, wanted in zip(components(old), components(new), strict=True):
            part = project(value, start, start + chain.layout.width(own))
            domains = shape[leaf : leaf + own.leaves]
            start, leaf = start + part.width, leaf + own.leaves
            if own is wanted:
                parts.append(part)
            elif isinstance(own, ListType) and isinstance(wanted, ListType):
                slot = 1 + chain.layout.width(own.item)
                for i in range(0, part.width, slot):
                    flag, item = project(part, i, i + 1), project(part, i + 1, i + slot)
                    outer, chain.steps = chain.steps, []
                    item = self.converted(e, item, own.item, wanted.item, domains)
                    item = chain.end_block(e, item, outer)
                    chosen = chain.choice(e, flag, item, core.number(0, item.width))
                    parts += [flag, chain.named(chosen, e)]
            elif isinstance(wanted, IntType):
                parts.append(chain.encoded(self.to_int(e, part, domains[0], wanted.width, "int")))
            else:
                parts.append(self.to_num(e, chain.binary_of(part, own), domains[0]))
        return parts[0] if len(parts) == 1 else core.Tuple(parts)

    def to_num(self, e: s.Expr, x: Expr, domain: Domain) -> Expr:
        if self.numbering.is_plain(domain.high):
            return resized(x, self.width)
        return self.look_up(e, "num", self.numbering.code, [x], [domain], self.width, binary=True)

    def to_int(self, e: s.Expr, x: Expr, domain: Domain, width: int, cause: str) -> Expr:
        """A binary integer. The runs on which the atom `x` does not fit are cut off."""
        site = s.place(e), cause
        if domain.whole and type(x) is not Const:
            if domain.low < 0 or domain.high >> width:
                top = self.number(min(self.numbering.high, 2**width - 1))
                self.cut_off(e, site, Op(">", 1, x, top))  # a negative number has a large code
            return resized(x, width)

        def misfit(value: Any) -> int:
            if type(value) is Unknown:
                raise misused(e)
            return int(not exact.fits(value, width))

        def fitted(value: Any) -> Any:
            return 0 if misfit(value) else value

        self.cut_off(e, site, self.look_up(e, f"outside int({width})", misfit, [x], [domain], 1))
        return self.look_up(e, f"int({width})", fitted, [x], [domain], width)

    def position(self, e: s.Binary) -> Expr:
        """The index of a list, as a binary integer."""
        width = self.options.max_list_length.bit_length() or 1
        return self.to_int(e, self.atom(e.right), self.seen(e, 1)[0], width, "[]")

    # Draws

    def draw(self, e: s.Draw) -> Expr:
        *domains, result = self.seen(e, len(e.operands) + 1)
        operands = [self.atom(part) for part in e.operands]
        name = f"{e.kind} in int({e.width})" if e.width else e.kind
        width = e.type.width if isinstance(e.type, IntType) else self.chain.layout.width(e.type)

        def flawed(*values: Any) -> int:
            return int(is_flawed(e, values))

        if not _is_sound(e, domains):
            flaw = self.look_up(e, f"no {name}", flawed, operands, domains, 1)
            self.cut_off(e, (e.start, e.kind), flaw)
        # The core draws a range of codes, and only small natural numbers have consecutive codes.
        # So any other range is drawn from 0, and its lower bound is then added.
        first = operands[0]
        if result.known:
            natural = domains[0].low >= 0
        else:  # half of the consecutive codes are left for the length of the range
            natural = type(first) is Const and from_digits(first.label) <= self.numbering.high // 2
            domains = [ANY] * len(domains)
        moved = e.kind == "uniform" and e.type is NUM and not natural

        def row(*values: Any) -> Expr:
            if flawed(*values):
                return core.number(0, width)
            return self.drawn(e, (0, values[1] - values[0]) if moved else values, width, result)

        def add(a: Any, b: Any) -> int:
            return self.numbering.code(apply(e, "+", (a, b)))

        if moved:
            name += " from 0"
        drawn = self.look_up(e, name, row, operands, domains, width, random=True)
        if not moved:
            return self.chain.encoded(drawn) if isinstance(e.type, IntType) else drawn
        if result.known:
            return Op("+", width, first, drawn)
        return self.look_up(e, "+", add, [first, drawn], [ANY, ANY], width)

    def drawn(self, e: s.Draw, values: Sequence[Any], width: int, result: Domain) -> Expr:
        if not result.known:
            bounds = [0 if type(value) is Unknown else value for value in values]
            least, greatest = KINDS[e.kind].extremes(bounds, bounds)
            if greatest - least >= min(self.options.max_rows, self.numbering.high // 2):
                raise limits.refused("values", self.options.max_rows, e)
        operands: list[Any] = [self.chances.get(value, value) for value in values]
        if e.kind == "discrete" and Unknown in map(type, values):
            operands = [chance.sides[1] if chance else 0 for chance in operands]
        elif e.kind == "discrete":
            operands = scaled([p.as_integer_ratio() for p in values])[0]
        return self.chain.drawer(e, operands, width)()


def _is_sound(e: s.Draw, domains: list[Domain]) -> bool:
    """Whether the rows are few, and there is something to draw in each."""
    if math.prod([domain.size for domain in domains]) > MAX_TRIED:
        return False
    return not any([is_flawed(e, row) for row in product(*[d.values for d in domains])])


def _has_no_power(base: Any, exponent: Any) -> int:
    if type(exponent) is Unknown:  # the power itself refuses that
        return 0
    return int(exponent % 1 != 0 or (base == 0 and exponent < 0))
