"""The values that each number can take, found before the program runs: abstract interpretation.

The program is run on sets of values in place of values. The sets may hold too much, since they
forget which values occur together, but never too little. Where that would take too long, a num
becomes `ANY`. So does what is computed from it, but the rest of the program is not affected.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from typing import Any

from bdd.support.limits import Tick
from lang.analysis.unknowns import Unknown, apply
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
    narrowed,
    span,
)
from lang.analysis.wraps import Wraps, declared
from lang.support.errors import DiceError
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.numbers import literal
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, Type, components, is_numeric

FEW = 32  # whole numbers are listed up to so many; of more, only the least and greatest are kept
# For each row that a table may have: what the analysis may spend, and the most for one operator.
# Tables can do without the values of a num, but one diagram cannot.
FUEL, FUEL_FOR_A_DIAGRAM = (0.6, 0.15), (20, 10)
RESERVE = 1000  # the fuel that each part may spend, even when the others have left none
PER_ROUND = 100  # more fuel for each round of a loop, which costs any solver more than that
PATIENCE = 3  # how often a domain may grow before it is widened

OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}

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


class Domains:
    """If the analysis is `parametric`, a parameter is an `Unknown`, and otherwise its value.

    `seen` has the domains of the operands of each operator and draw on nums, over all its calls,
    and then that of its result. `found` has every domain of a num, and `hard` is the first
    expression at which one became `ANY`. `outcome` is the program's result, and `with_parameter`
    has the expressions whose value can hold a parameter.

    A unit of `fuel` pays for one row of an operator's values, or one expression in a call.
    """

    def __init__(
        self,
        program: s.Program,
        options: Options,
        tick: Tick,
        wraps: Wraps,
        parametric: bool,
        one_diagram: bool = False,
    ) -> None:
        self.options, self.tick, self.wraps = options, tick, wraps
        fuel, listed = FUEL_FOR_A_DIAGRAM if one_diagram else FUEL
        self.fuel, self.max_listed = fuel * options.max_rows, listed * options.max_rows
        self.parametric = parametric and bool(program.parameters)
        self.seen: dict[s.Expr, Shape] = {}
        self.found: set[Domain] = set()
        self.hard: s.Expr | None = None
        self.with_parameter: set[s.Expr] = set()
        self.names: dict[s.Binding, Shape] = {}
        self.memo: dict[Hashable, Any] = {}  # literals, operators and calls, by their operands
        self.spent = Counter[Hashable]()
        self.running: tuple[s.Function | None, int] = (None, 0)  # and how deeply it has recursed
        self.landmarks: set[int] = set()  # the numbers that something is compared with
        self.growths, self.changes = Counter[Hashable](), 0  # see `widened`
        self.entries: dict[s.Function, Shape | None] = {}  # see `summary`
        self.exits: dict[s.Function, Shape | None] = {}
        self.visited: dict[s.Function, set[s.Function]] = {}
        self.under_way: set[s.Function] = set()
        self.outcome, before = self.of(program.body), 0
        # A total gets a symbol in every call, so an early call must see what later ones have added.
        while self.hard and options.recursion_limit is None and self.changes > before:
            self.memo, self.visited, before = {}, {}, self.changes
            self.outcome = self.of(program.body)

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

    def of(self, e: s.Expr) -> Shape | None:
        """None if no run gets through `e`."""
        shape: Shape | None
        match e:
            case s.Name() if e.binding in self.names:
                shape = self.names[e.binding]
            case s.Name() | s.Boolean() | s.Integer() | s.Decimal() | s.Draw(operands=[]):
                if e not in self.memo:
                    self.memo[e] = (self.literal(e),)
                shape = self.memo[e]
            case s.Let():
                shape = self.let(e)
            case s.If():
                shape = self.conditional(e)
            case s.Call(builtin=False):
                shape = self.repeated(e)
            case _:
                name, operands = operation(e)
                parts = self.together(s.components(e) if isinstance(e, s.Pair) else operands)
                shape = None if parts is None else self.form(e, name, parts)
        if self.parametric and shape and any([domain.has_parameter for domain in shape]):
            self.with_parameter.add(e)
        return shape

    def together(self, parts: Sequence[s.Expr]) -> list[Shape] | None:
        shapes = []
        for part in parts:
            if (shape := self.of(part)) is None:
                return None
            shapes.append(shape)
        return shapes

    def constant(self, e: s.Expr) -> Any:
        """The value of a literal, or of a name that needs no definition."""
        match e:
            case s.Name(binding=s.Parameter() as p):
                return Unknown(p.name) if self.parametric else literal(p.probabilities[0])
            case s.Name():
                return int(s.PREDEFINED[e.binding])
            case s.Boolean() | s.Integer():
                return int(e.value)
        assert isinstance(e, s.Decimal)
        return literal(e.text)

    def literal(self, e: s.Expr) -> Domain:
        if isinstance(e, s.Draw):
            if e.type is BOOL:
                return BIT
            operands = [*map(literal, e.numerals)]
            if e.parameter and e.parameter.is_list:  # a weight of zero may yet be changed
                operands = [1] * len(operands)
            return self.fitted(e, span(*KINDS[e.kind].extremes(operands, operands)))
        value = self.constant(e)
        if e.type is NUM:
            return self.number(e, listing([value], is_small_integer(value)))
        return Domain(value, value, history=History(bare=isinstance(e, s.Integer) and not e.width))

    def let(self, e: s.Let) -> Shape | None:
        for binding in e.bindings:
            assert binding.value
            self.tick()
            if (shape := self.of(binding.value)) is None:
                return None
            self.names[binding] = shape
        return self.of(e.body)

    # Conditions

    def conditional(self, e: s.If) -> Shape | None:
        guard, shape = self.of(e.guard), None
        for holds, branch in ((True, e.then), (False, e.otherwise)):
            if guard and guard[0].low <= holds <= guard[0].high:
                outer: dict[s.Binding, Shape] = {}
                self.assume(e.guard, holds, outer)
                shape = self.either(e, shape, self.of(branch))
                self.names.update(outer)
        return shape

    def assume(self, e: s.Expr, holds: bool, outer: dict[s.Binding, Shape]) -> None:
        """Narrow the names that a condition compares. `outer` gets what they were before."""
        if isinstance(e, s.Unary) and e.operator == "!":
            self.assume(e.operand, not holds, outer)
        elif isinstance(e, s.Binary) and e.operator == ("&&" if holds else "||"):
            self.assume(e.left, holds, outer)
            self.assume(e.right, holds, outer)
        elif isinstance(e, s.Binary) and e.operator in OPPOSITE and is_numeric(e.left.type):
            name = e.operator if holds else OPPOSITE[e.operator]
            for x, test, y in ((e.left, name, e.right), (e.right, MIRRORED[name], e.left)):
                if isinstance(x, s.Name) and isinstance(y, s.Name | s.Integer | s.Decimal):
                    (own,), (other,) = self.of(x) or (EMPTY,), self.of(y) or (EMPTY,)
                    if own.has_parameter or other.has_parameter or not own.known:
                        continue
                    if own.listed is None or self.affords(e, own.size // 4):
                        outer.setdefault(x.binding, (own,))
                        self.names[x.binding] = (narrowed(own, test, other).traced(own.history),)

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

    # Loops and calls

    def repeated(self, e: s.Call) -> Shape | None:
        if (parts := self.together(e.arguments if e.data is None else e.arguments[:1])) is None:
            return None
        if e.times is None and not e.folds:
            return self.call(e, parts)
        state: Shape | None = parts[0]
        refill = 0 if self.running[0] or self.wraps.ideal else PER_ROUND  # this loop runs only once
        if e.data is not None:
            for datum in e.data:
                self.fuel += refill
                item = state and self.of(datum)
                state = state and item and self.call(e, [state, item])
            return state
        rounds = self.options.max_list_length if e.folds else e.times or 0
        for _ in range(rounds):
            self.fuel += refill
            before, state = state, state and self.call(e, [state, *parts[1:]])
            if rounds > self.options.max_unrolled or not self.affords(e, 1):
                state = self.widened(e, e, leaves(e.type), before, state)
            elif e.folds:  # the list may end here
                state = self.either(e, before, state)
            if state == before:
                break
        return state

    def call(self, e: s.Call, arguments: list[Shape]) -> Shape | None:
        """A body is run once for each depth and domains of the arguments, while the fuel lasts."""
        function, (caller, depth), limit = e.function, self.running, self.options.recursion_limit
        depth = depth + 1 if function.recurses(caller) else 0
        if depth:
            for argument, shape in zip(e.arguments, arguments, strict=False):
                self.wraps.is_passed_down(argument, shape[0])
        if limit is not None and depth > limit:
            return None
        types = [leaf for p in function.parameters for leaf in leaves(p.type)]
        passed = tuple(map(declared, [domain for shape in arguments for domain in shape], types))
        for name in function.reads:
            passed += self.names[name]
        if function.group and (limit is None or function.group[0] in self.under_way):
            return self.summary(e, passed)
        if (key := (function, depth, passed)) not in self.memo:
            if function not in self.memo:
                self.memo[function] = len([*s.walk(function.body)])
            elif not self.affords(function, self.memo[function]):  # its first call is free
                return self.summary(e, passed)
            self.memo[key] = self.body(function, depth, passed)
        result: Shape | None = self.memo[key]
        return result

    def body(self, function: s.Function, depth: int, passed: Shape) -> Shape | None:
        self.tick()
        outer = self.names, self.running
        self.names, self.running, start = {}, (function, depth), 0
        for name in function.inputs:
            self.names[name] = passed[start : start + name.type.leaves]
            start += name.type.leaves
        result = self.of(function.body)
        self.names, self.running = outer
        if result and function.result and not function.group:
            return tuple(map(declared, result, leaves(function.result)))
        return result

    def summary(self, e: s.Call, passed: Shape) -> Shape | None:
        """One result for all calls of a function, however many and however deep they are.

        `entries` holds all the arguments that it has had, and `exits` all its results. Its body is
        run on the first, with the second for the recursive calls, until a round adds to neither.
        A group goes by its first function, and `visited` has those that its last round ran.
        """
        function, before = e.function, self.changes
        group = function.group[0] if function.group else function
        entry = self.entries.get(function)
        types = [leaf for name in function.inputs for leaf in leaves(name.type)]
        self.entries[function] = self.widened(e, (function, "entry"), types, entry, passed)
        if group in self.under_way:
            if function not in self.visited[group]:
                self.run(e, group)
        elif self.changes > before or function not in self.visited.get(group, ()):
            self.under_way.add(group)
            before = -1
            while self.changes > before:
                self.visited[group], before = set(), self.changes
                self.run(e, group)
            self.under_way.remove(group)
        return self.exits.get(function)

    def run(self, e: s.Call, group: s.Function) -> None:
        function = e.function
        self.visited[group].add(function)
        result = self.body(function, 0, self.entries[function] or ())
        types, old = leaves(function.body.type), self.exits.get(function)
        self.exits[function] = self.widened(e, (function, "exit"), types, old, result)

    def widened(
        self, e: s.Expr, what: Hashable, types: list[Type], old: Shape | None, new: Shape | None
    ) -> Shape | None:
        """A shape that holds both. One that keeps growing takes leaps, so that it soon stops."""
        joined = self.either(e, old, new)
        if old and joined and self.growths[what] >= PATIENCE:
            landmarks = self.landmarks if self.growths[what] < FEW else set()
            parts = zip(old, joined, types, strict=True)
            joined = tuple(
                [self.leap(e, before, after, t, landmarks) for before, after, t in parts]
            )
        if joined and joined != old:
            self.growths[what] += 1
            self.changes += 1
        return joined

    def leap(self, e: s.Expr, old: Domain, new: Domain, t: Type, landmarks: set[int]) -> Domain:
        """Each bound that has moved goes on to the next landmark, or else as far as it can."""
        if t is BOOL or old.size in (0, new.size):
            return new
        self.wraps.keeps_growing(new)
        low, high = new.low, new.high
        if low < old.low:
            low = max([x for x in landmarks if x <= low], default=-math.inf)
        if high > old.high:
            high = min([x for x in landmarks if x >= high], default=math.inf)
        if isinstance(t, IntType):
            top = 2**t.width - 1
            return Domain(min(max(low, 0), top), min(high, top), history=new.history)
        if new.whole and max(-low, high) <= LARGEST:
            return self.number(e, span(low, high))
        return self.give_up(e, [new])
