"""Lowering: from the typed syntax tree to the core language.

Sugar disappears, loops and recursion are unrolled, and nested `let`s join the chain around them.
Whatever has an effect becomes a step, in the order of evaluation; so does an operand that is
used twice, or is so deep that it deserves a placeholder.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from bdd.support.limits import Tick
from compile.core import tree as core
from compile.core.liveness import read_by
from compile.core.tree import Const, Expr, Op, project, resized
from lang.lowering.chain import Chain, implicit
from lang.support.errors import DiceError
from lang.support.limits import needs_a_limit, too_many_for_a_diagram
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.numbers import literal, proportions
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, components

if TYPE_CHECKING:
    from lang.analysis.domains import Domains
    from lang.lowering.nums import NumLowering


class Lowering(Chain):
    """`steps` and `result` are the main expression's. `values` has an atom for each binding, and
    `positions` says after how many steps a top-level one has its value.

    `domains` are what the analysis has found, if the program has nums. A parameter stands for its
    declared value, unless the lowering is `parametric`.
    """

    def __init__(
        self,
        program: s.Program,
        options: Options,
        tick: Tick,
        domains: Domains | None,
        parametric: bool = False,
    ) -> None:
        super().__init__(options, tick, program.parameters if parametric else [])
        self.program = program
        if domains:
            self.nums = self.num_lowering(domains)
            self.layout.numbering = self.nums.numbering
        self.values: dict[s.Binding, Expr] = {b: Const((int(v),)) for b, v in s.PREDEFINED.items()}
        self.functions: dict[s.Function, tuple[core.Function, int]] = {}  # with unrolled sizes
        self.deeper: dict[s.Function, core.Function] = {}  # what the names of its group call
        self.positions: dict[s.Binding, int] = {}
        self.drawers: dict[object, Callable[[], Expr]] = {}  # of the draws on literals
        self.result = self.lower(program.body)
        if domains and (unlisted := self.nums.lookups.unlisted):
            self.excess = self.excess or too_many_for_a_diagram(s.place(domains.hard or unlisted))

    def num_lowering(self, domains: Domains) -> NumLowering:
        from lang.lowering.nums import NumLowering

        return NumLowering(self, domains)

    def lower(self, e: s.Expr) -> Expr:
        """`_RULES`, at the end of this file, has the method for each form."""
        try:
            if e.type not in self.layout.widths:
                self.layout.width(e.type)  # refuses a type that is too wide
            lowered = _RULES[type(e)](self, e)
        except DiceError as fault:
            fault.offset = e.start if fault.offset is None else fault.offset
            raise
        if lowered.origin is None:
            lowered.origin = e
        return lowered

    def block(self, e: s.Expr) -> Expr:
        """`e` with steps of its own, for a place that not every run comes to."""
        outer, self.steps = self.steps, []
        return self.end_block(e, self.lower(e), outer)

    # The paper's forms

    def boolean(self, e: s.Boolean) -> Expr:
        return Const((int(e.value),))

    def name(self, e: s.Name) -> Expr:
        return self.values.get(e.binding) or self.nums.literal(e)  # or else it is a parameter

    def draw(self, e: s.Draw) -> Expr:
        if e.operands:
            # It takes or gives nums. It becomes a look-up with a draw in each row, or just that
            # draw if the operands are constants, as in `uniform(0, 3)`.
            return self.nums.draw(e)
        key = e.kind, e.width, e.literals
        if key not in self.drawers:
            width = e.type.width if isinstance(e.type, IntType) else 1
            self.drawers[key] = self.drawer(e, self.literals(e), width)
        drawn = self.drawers[key]()
        return drawn if e.type is BOOL else self.encoded(drawn)

    def literals(self, e: s.Draw) -> Sequence[Any]:
        if e.parameter in self.chances:
            return [*map(literal, e.literals[:-1]), self.chances[e.parameter]]
        if e.parameter in self.unknowns:
            return self.unknowns[e.parameter]
        return proportions(e.numerals)[0] if e.kind == "discrete" else [*map(literal, e.numerals)]

    def let(self, e: s.Let) -> Expr:
        for binding in e.bindings:
            assert binding.value
            name = binding.name if binding.is_named else ""
            self.values[binding] = value = self.bind(self.lower(binding.value), name)
            self.positions[binding] = len(self.steps)
            if value.origin is None:
                value.origin = binding
            self.tick()
        return self.lower(e.body)

    def conditional(self, e: s.If) -> Expr:
        return core.If(self.operand(e.guard), self.branch(e.then), self.branch(e.otherwise))

    def branch(self, e: s.Expr) -> Expr:
        """A movable step goes before the `if`, unless it reads a name from inside the branch."""
        block = self.block(e)
        if not (self.movable and isinstance(block, core.Let)):
            return block
        inside: dict[core.Var, core.Step] = {}
        for step in block.steps:
            if step in self.movable and inside.keys().isdisjoint(read_by(step)):
                self.steps.append(step)
            else:
                inside[step] = step
        outer, self.steps = self.steps, list(inside.values())
        return self.end_block(e, block.body, outer)

    def pair(self, e: s.Pair) -> Expr:
        return core.Tuple([self.operand(part) for part in s.components(e)])

    def unary(self, e: s.Unary) -> Expr:
        if e.operator == "!":
            return Op("!", 1, self.operand(e.operand))
        if e.operator == "observe":
            return core.Observe(self.operand(e.operand))
        match e.operator, e.operand.type:
            case "fst", PairType(first=first):
                return project(self.operand(e.operand), 0, self.layout.width(first))
            case "snd", PairType(first=first):
                pair = self.operand(e.operand)
                return project(pair, self.layout.width(first), pair.width)
            case _, ListType(item=item):
                return self.list_part(e, slot=1 + self.layout.width(item))
        return self.nums.operation(e)  # which is `-e`

    def binary(self, e: s.Binary) -> Expr:
        match e.operator:
            case "==" | "!=" if e.left.type.has_nums:
                return self.equality(e)
            case "::":
                return self.cons(e)
            case "[]":
                return self.index(e)
            case "nth_bit" | "<<" | ">>":
                return self.bitwise(e)
        if e.left.type is NUM:
            return self.nums.operation(e)
        left, right = self.number(e.left), self.number(e.right)
        if e.type is BOOL:
            return self.comparison(e.operator, left, right)
        return self.encoded(self.arithmetic(e, left, right))

    def call(self, e: s.Call) -> Expr:
        if e.folds:
            return self.fold(e)
        if e.builtin:
            return self.nums.operation(e) if e.type is NUM else self.extreme(e)
        return self.apply(e, [self.bind(self.lower(argument)) for argument in e.arguments])

    # Numbers

    def literal(self, e: s.Integer | s.Decimal) -> Expr:
        if isinstance(e, s.Integer) and isinstance(e.type, IntType):
            return self.encoded(core.number(e.value, e.type.width))
        return self.nums.literal(e)

    def number(self, e: s.Expr) -> Expr:
        return self.binary_of(self.operand(e), e.type)

    def arithmetic(self, e: s.Binary, left: Expr, right: Expr) -> Expr:
        width = left.width
        if e.watched:
            left, right = self.named(left, e.left), self.named(right, e.right)
            self.cut_off(e, (e.at, "wrap"), wraps(e.operator, left, right), reject=False)
        if e.operator in ("+", "-", "*"):
            return Op(e.operator, width, left, right)
        right = self.named(right, e.right)
        if not (isinstance(right, Const) and any(right.label)):
            self.cut_off(e, (e.at, e.operator), Op("==", 1, right, core.number(0, width)))
        start = 0 if e.operator == "/" else width  # the circuit gives a quotient and a remainder
        return project(Op("divide", 2 * width, left, right), start, start + width)

    def bitwise(self, e: s.Binary) -> Expr:
        """The checker has seen to it that an index or a distance is a literal."""
        if e.operator == "nth_bit":
            assert isinstance(e.left, s.Integer)
            return project(self.number(e.right), e.left.value, e.left.value + 1)
        assert isinstance(e.right, s.Integer)
        bits = self.number(e.left)
        zeros = core.number(0, min(e.right.value, bits.width))
        if e.operator == "<<":
            return self.encoded(core.Tuple([project(bits, zeros.width, bits.width), zeros]))
        return self.encoded(core.Tuple([zeros, project(bits, 0, bits.width - zeros.width)]))

    def resize(self, e: s.Resize) -> Expr:
        return self.encoded(resized(self.number(e.operand), e.width))

    def extreme(self, e: s.Call) -> Expr:
        """`min` or `max` of integers with a width. Those are their own `abs` and `floor`."""
        a, *others = [self.named(self.number(argument), argument) for argument in e.arguments]
        for b in others:
            a = core.If(Op("<" if e.name == "min" else ">", 1, a, b), a, b)
        return self.encoded(a)

    def convert(self, e: s.Convert) -> Expr:
        return self.nums.convert(e)

    def equality(self, e: s.Binary) -> Expr:
        sides = []
        for side in (e.left, e.right):
            value = self.nums.atom(side) if self.chances else self.operand(side)
            self.steps += self.nums.no_parameter(value, side)
            sides.append(value)
        same = self.equal(e, e.left.type, *sides)
        return self.nums.kept_apart(e, same if e.operator == "==" else Op("!", 1, same))

    # Lists. Each slot is a flag and an item, as `layout.py` describes.

    def items(self, e: s.List) -> Expr:
        slots = core.Tuple([part for item in e.items for part in (true(), self.operand(item))])
        return core.Tuple(
            [*slots.operands, core.number(0, self.layout.width(e.type) - slots.width)]
        )

    def list_part(self, e: s.Unary, slot: int) -> Expr:
        """`head`, `tail` or `length`, where a `slot` has so many bits."""
        operand = self.operand(e.operand)
        items = self.bind(operand) if operand.width else core.number(0, slot)
        if e.operator == "length":
            empty = [Op("!", 1, project(items, i, i + 1)) for i in range(0, items.width, slot)]
            width = len(empty).bit_length()
            return self.encoded(Op("first_true", width, core.Tuple([*empty, true()])))
        self.cut_off(e, (e.start, e.operator), Op("!", 1, project(items, 0, 1)))
        if e.operator == "head":
            return project(items, 1, slot)
        rest = core.Tuple([project(items, slot, items.width), core.number(0, slot)])
        return project(rest, 0, operand.width)

    def cons(self, e: s.Binary) -> Expr:
        item, items = self.operand(e.left), self.bind(self.operand(e.right))
        last_flag = items.width - 1 - item.width
        full = project(items, last_flag, last_flag + 1) if items.width else true()
        self.cut_off(e, (e.at, "::"), full, reject=False)
        return project(core.Tuple([true(), item, items]), 0, items.width)

    def index(self, e: s.Binary) -> Expr:
        """A multiplexer: each bit of the index, from the last, picks one of every two slots."""
        items = self.named(self.operand(e.left), e.left)
        index = self.nums.position(e) if e.right.type is NUM else self.number(e.right)
        index = self.named(index, e.right)
        empty = core.number(0, 1 + self.layout.width(e.type))
        slots = [project(items, i, i + empty.width) for i in range(0, items.width, empty.width)]
        high = index.width
        while high and len(slots) > 1:
            bit, high = project(index, high - 1, high), high - 1
            pairs = zip_longest(slots[::2], slots[1::2], fillvalue=empty)
            slots = [self.choice(e, bit, odd, even) for even, odd in pairs]
        slot = slots[0] if slots else empty
        if high:  # an index with a higher bit set is outside the list
            rest = project(index, 0, high)
            zero = Op("==", 1, rest, core.number(0, high))
            known = Const((int(not any(rest.label)),)) if isinstance(rest, Const) else None
            slot = self.choice(e, known or zero, slot, empty)
        slot = self.bind(slot)
        self.cut_off(e, (e.at, "[]"), Op("!", 1, project(slot, 0, 1)))
        return project(slot, 1, slot.width)

    def fold(self, e: s.Call) -> Expr:
        state, t = self.bind(self.lower(e.arguments[0])), e.arguments[1].type
        if e.data is not None:
            for datum in e.data:
                state = self.named(self.apply(e, [state, self.bind(self.lower(datum))]), e)
                self.tick()
            return state
        assert isinstance(t, ListType)
        items, slot = self.bind(self.lower(e.arguments[1])), 1 + self.layout.width(t.item)
        for at in range(0, items.width, slot):
            item = project(items, at + 1, at + slot)
            outer, self.steps = self.steps, []
            after = self.end_block(e, self.apply(e, [state, item]), outer)
            after.origin = after.origin or e
            state = self.bind(implicit(core.If(project(items, at, at + 1), after, state), e))
            self.tick()
        return state

    # Functions

    def apply(self, e: s.Call, arguments: list[Expr]) -> Expr:
        """One call, or for `iterate` so many that each takes the result of the one before."""
        if e.times == 0:
            return arguments[0]
        if e.function.recurses(self.current):
            function, size = self.deeper.get(e.function), 0
        else:
            function, size = self.function(e.function)
        if function is None:  # the deepest copy has none to call
            self.cut_off(e, (e.start, "call"), true())
            return core.number(0, self.layout.width(e.type))
        self.unroll(e, e.times or 1, below=size)
        read = [self.values[name] for name in e.function.reads]
        for _ in range((e.times or 1) - 1):
            arguments = [self.named(core.Call(function, arguments + read), e)]
            self.tick()
        return core.Call(function, arguments + read)

    def function(self, f: s.Function) -> tuple[core.Function, int]:
        """`f` and its unrolled size."""
        if f not in self.functions:
            outer = self.current, self.deeper, self.size
            self.deeper, self.size, limit = {}, 0, self.options.recursion_limit
            if not f.group:
                self.copies([f], 1)
            elif limit is None:
                self.recursive(f.group)
            else:
                self.copies(f.group, limit + 1)
            self.functions |= {own: (made, self.size) for own, made in self.deeper.items()}
            self.current, self.deeper, self.size = outer
        return self.functions[f]

    def copies(self, group: list[s.Function], count: int) -> None:
        """Each copy of a group of functions calls the one that was made before it."""
        self.unroll(group[0].body, (count - 1) * len(group))
        parts = {f: len(components(f.body.type)) for f in group}
        for depth in reversed(range(count)):
            copy = {}
            for f in group:
                name, parameters = f"{f.name}@{depth}" if depth else f.name, self.parameters(f)
                copy[f] = core.Function(name, parameters, self.body(f, parameters), parts[f])
            self.deeper = copy

    def recursive(self, group: list[s.Function]) -> None:
        """Without a limit, the functions call each other as they are."""
        self.excess = needs_a_limit(group[0].name, group[0].start, "a diagram of it")
        own = core.Group([f.name for f in group], group[0], (group[0].start, "diverges"))
        for f in group:
            width, parts = self.layout.width(f.body.type), len(components(f.body.type))
            self.deeper[f] = core.RecursiveFunction(f.name, self.parameters(f), width, parts, own)
        for f, made in self.deeper.items():
            made.body = self.body(f, made.parameters)

    def parameters(self, f: s.Function) -> list[core.Var]:
        return [core.Var(p.name, self.layout.width(p.type)) for p in f.inputs]

    def body(self, f: s.Function, parameters: Sequence[core.Var]) -> Expr:
        self.tick()
        self.current = f
        outer = {name: self.values[name] for name in f.reads}
        self.values.update(zip(f.inputs, parameters, strict=True))
        body = self.block(f.body)
        self.values.update(outer)
        return body


def true() -> Expr:
    return Const((1,))


def wraps(operator: str, left: Expr, right: Expr) -> Expr:
    """Whether the true result is outside the operands' width."""
    width, top = left.width, 2**left.width - 1
    if operator == "*":
        product = Op("*", 2 * width, resized(left, 2 * width), resized(right, 2 * width))
        return Op(">", 1, product, core.number(top, 2 * width))
    room = left if operator == "-" else Op("-", width, core.number(top, width), left)
    return Op(">", 1, right, room)


_RULES: dict[type, Callable[[Lowering, Any], Expr]] = {
    s.Boolean: Lowering.boolean,
    s.Integer: Lowering.literal,
    s.Decimal: Lowering.literal,
    s.Name: Lowering.name,
    s.Draw: Lowering.draw,
    s.Convert: Lowering.convert,
    s.Unary: Lowering.unary,
    s.Binary: Lowering.binary,
    s.Resize: Lowering.resize,
    s.Pair: Lowering.pair,
    s.List: Lowering.items,
    s.If: Lowering.conditional,
    s.Let: Lowering.let,
    s.Call: Lowering.call,
}
