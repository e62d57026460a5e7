"""The type checker. It gives every expression a type, and ties every name to its definition.

Types flow up from the leaves. A bare integer has an open width, which flows up too, until it meets
a type that has one; `settle` then carries that width back down.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from lang.checking.calls import Functions, UnknownFunction
from lang.checking.draws import Draw, check_parameters, draw_type
from lang.checking.widths import check_fit, index_width, merge, settle
from lang.support import limits
from lang.support.errors import DiceError, LimitError, Source, clip
from lang.support.options import RECURSION_LIMIT
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.types import (
    BARE_INT,
    BOOL,
    IntType,
    ListType,
    PairType,
    Type,
    int_type,
    list_type,
    pair_type,
)

LOGICAL = ("&&", "||", "^", "<=>")
ORDERINGS = ("<", "<=", ">", ">=")
FRAMES_PER_LEVEL, FRAMES_PER_PAIR = 30, 4  # of Python's stack, at most, in any later stage


def check(
    program: s.Program,
    source: Source,
    max_length: int,
    watch: Watch | None = None,
    depth: int | None = 0,
) -> list[str]:
    """Check and annotate a program whose lists hold `max_length` items, and whose functions
    recurse to `depth`. Returns the warnings. Tells `watch` how deep later stages will recurse,
    and which bounds would make the program cheaper."""
    watch = watch or Watch(source, None)
    checker = _Checker(program, source, max_length, depth, watch)
    with watch:
        checker.parameters = check_parameters(program.parameters, source)
        for group in checker.functions.callees_first(watch.tick):
            checker.group(group)
        checker.closed(program.body, 0)
        watch.cheaper = limits.lower_bounds(
            max_length if checker.has_lists else None,
            checker.longest,
            checker.max_depth if checker.has_recursion else None,
        )
        warnings = []
        if checker.has_arithmetic:
            from lang.checking.overflow import wrap_warnings

            warnings += wrap_warnings(program, source, checker.max_depth, watch.tick)
        if checker.tails:
            from lang.checking.portability import tail_warnings

            warnings += tail_warnings(checker.tails, source)
    return warnings


def _error(e: s.Expr | s.Binding | s.Function, message: str, hint: str = "") -> DiceError:
    return DiceError(message, None, e.start, hint)


def _show(t: Type) -> str:
    return clip(str(t), 200)


class _Checker:
    def __init__(
        self, program: s.Program, source: Source, max_length: int, depth: int | None, watch: Watch
    ) -> None:
        self.program, self.source, self.watch, self.tick = program, source, watch, watch.tick
        self.max_length, self.limited = max_length, depth is not None
        self.max_depth = RECURSION_LIMIT if depth is None else depth  # for the analyses
        self.scope = {binding.name: binding for binding in s.PREDEFINED}
        self.functions = Functions(program.functions)
        self.parameters: dict[str, s.Parameter] = {}
        self.current: s.Function | None = None
        self.coins: set[str] = set()  # the probabilities of flips that are known to be sound
        self.has_arithmetic = self.has_lists = self.has_recursion = False
        self.longest = 0  # of the literal lists
        self.tails: list[s.Binary] = []  # each `tail xs :: ys`
        # Levels of nesting: of the functions so far, unrolled; of this body; of its open pairs
        self.below = self.deepest = self.pairs = 0

    def group(self, functions: list[s.Function]) -> None:
        self.has_recursion |= bool(functions[0].group)
        for function in functions:
            self.function(function)

    def function(self, function: s.Function) -> None:
        outer, names = self.scope, set()
        for parameter in function.parameters:
            if parameter.name in names:
                raise _error(parameter, f"the parameter '{clip(parameter.name)}' is repeated")
            names.add(parameter.name)
            self.bounded(parameter.type, parameter.start)
        self.scope = outer | {parameter.name: parameter for parameter in function.parameters}
        self.current = function
        if function.result is None:
            self.closed(function.body, 0)
        else:
            self.bounded(function.result, function.start)
            self.expect(function.body, function.result, 0, "the result of '{}'", function.name)
        self.below += (self.deepest + 1) * (self.max_depth + 1 if function.group else 1)
        self.scope, self.current, self.deepest = outer, None, 0
        self.watch.reserve(FRAMES_PER_LEVEL * self.below)

    def infer(self, e: s.Expr, depth: int) -> Type:
        if depth - self.pairs >= self.deepest:
            self.deepest = depth - self.pairs + 1
            self.descend(e, depth)
        e.type = found = _RULES[type(e)](self, e, depth + 1)
        return found

    def descend(self, e: s.Expr, depth: int) -> None:
        """Make room on the stack. Later stages flatten nested pairs, so those need less."""
        if depth > limits.MAX_NESTING:
            message = f"this passes the nesting limit of {limits.MAX_NESTING:,} levels"
            raise LimitError(message, None, e.start, "name some parts with 'let'")
        levels = self.below + self.deepest
        self.watch.reserve(FRAMES_PER_LEVEL * levels + FRAMES_PER_PAIR * self.pairs)

    def closed(self, e: s.Expr, depth: int) -> Type:
        """The type of `e`, where nothing around it can give a width."""
        found = self.infer(e, depth)
        if not found.settled:
            self.settle(e, found)
        return found

    def settle(self, e: s.Expr, wanted: Type) -> None:
        try:
            settle(e, wanted, whole=e)
        except DiceError as fault:
            fault.hint = self.comma(fault.offset or 0, (fault.offset or 0) + 1) or fault.hint
            raise

    def comma(self, start: int, end: int) -> str:
        from lang.syntax.near_misses import decimal_comma

        return decimal_comma(self.source, start, end)

    def expect(self, e: s.Expr, wanted: Type, depth: int, role: str, name: str = "") -> None:
        found = self.infer(e, depth)
        if found is not wanted:
            if merge(found, wanted) is None:
                message = f"must be {_show(wanted)}, but this is {_show(found)}"
                raise _error(
                    e, f"{role.format(clip(name))} {message}", _conversion(found, wanted, e)
                )
            self.settle(e, wanted)

    def agree(self, parts: list[s.Expr], what: str) -> Type:
        """The one type of expressions that have been inferred."""
        common = parts[0].type
        for part in parts[1:]:
            merged = merge(common, part.type)
            if merged is None:
                message = f"{what} differ in type: {_show(common)} and {_show(part.type)}"
                raise _error(part, message, _conversion(part.type, common, part, parts[0]))
            common = merged
        if common.settled:
            for part in parts:
                self.settle(part, common)
        return common

    def number(self, e: s.Expr, depth: int, operator: str) -> Type:
        found = self.infer(e, depth)
        if not isinstance(found, IntType):
            hint = "to count a bool b as 1 or 0, write int(w, b)" if found is BOOL else ""
            raise _error(e, f"'{operator}' needs an integer, but this is {_show(found)}", hint)
        return found

    def bounded(self, t: Type, offset: int) -> Type:
        if t.leaves > limits.MAX_VALUE_WIDTH:
            raise limits.too_wide(offset)
        if t.list_depth > limits.MAX_LIST_NESTING:
            message = f"this passes the list nesting limit of {limits.MAX_LIST_NESTING} levels"
            raise LimitError(message, None, offset)
        self.has_lists |= t.list_depth > 0
        self.watch.reserve(FRAMES_PER_PAIR * t.height, "types")
        return t

    # One rule for each form

    def boolean(self, e: s.Boolean, depth: int) -> Type:
        return BOOL

    def integer(self, e: s.Integer, depth: int) -> Type:
        if e.width is None:
            return BARE_INT
        check_fit(e, e.width)
        return int_type(e.width)

    def name(self, e: s.Name, depth: int) -> Type:
        binding = self.scope.get(e.name)
        if binding is None:
            from lang.syntax.near_misses import unknown_name

            hint = unknown_name(e.name, self.scope)
            if e.name in self.functions.namesakes:
                hint = f"it is a function; call it as {clip(e.name)}(...)"
            elif e.name in self.parameters:
                hint = "it is a parameter, which only flip, discrete and binomial can use"
            raise _error(e, f"unknown name '{clip(e.name)}'", hint)
        e.binding = binding
        return binding.type

    def flip(self, e: s.Flip, depth: int) -> Type:
        e.parameter = None
        if e.probability not in self.coins:
            self.draw(e, depth)
            if e.parameter is None:
                self.coins.add(e.probability)
        return BOOL

    def draw(self, e: Draw, depth: int) -> Type:
        return draw_type(e, self.parameters, self.source)

    def unary(self, e: s.Unary, depth: int) -> Type:
        if e.operator == "!" or e.operator == "observe":
            self.expect(e.operand, BOOL, depth, "the operand of '{}'", e.operator)
            return BOOL
        found = self.infer(e.operand, depth)
        needed = "pair" if e.operator in ("fst", "snd") else "list"
        if needed == "pair" and isinstance(found, PairType):
            result = found.first if e.operator == "fst" else found.second
        elif needed == "list" and isinstance(found, ListType):
            length = int_type(self.max_length.bit_length() or 1)
            result = {"head": found.item, "tail": found, "length": length}[e.operator]
        else:
            raise _error(e.operand, f"'{e.operator}' needs a {needed}, but this is {_show(found)}")
        if result.settled:
            self.settle(e.operand, found)
        return result

    def binary(self, e: s.Binary, depth: int) -> Type:
        operator, left, right = e.operator, e.left, e.right
        if operator == "==" or operator == "!=":
            if self.infer(left, depth) is not self.infer(right, depth) or not left.type.settled:
                self.settle(left, self.agree([left, right], f"the operands of '{operator}'"))
            return BOOL
        if operator in LOGICAL:
            self.expect(left, BOOL, depth, "an operand of '{}'", operator)
            self.expect(right, BOOL, depth, "an operand of '{}'", operator)
            return BOOL
        if operator == "::":
            return self.cons(e, depth)
        if operator == "nth_bit":
            return self.nth_bit(e, depth)
        if operator == "[]":
            return self.index(e, depth)
        self.number(left, depth, operator)
        if operator in ("<<", ">>"):
            self.literal(right, "the distance of a shift")
            return left.type
        self.number(right, depth, operator)
        common = self.agree([left, right], f"the operands of '{operator}'")
        if operator in ORDERINGS:
            self.settle(left, common)
            return BOOL
        self.has_arithmetic |= operator in ("+", "-", "*")
        return common

    def literal(self, e: s.Expr, role: str) -> int:
        if not isinstance(e, s.Integer):
            raise _error(e, f"{role} must be a literal number")
        self.infer(e, 0)
        return e.value

    def nth_bit(self, e: s.Binary, depth: int) -> Type:
        index = self.literal(e.left, "the index of a bit")
        found = self.number(e.right, depth, e.operator)
        self.settle(e.right, found)
        assert isinstance(found, IntType)
        if index >= found.width:
            raise _error(e.left, f"an {found} has only the bits 0 to {found.width - 1}")
        return BOOL

    def index(self, e: s.Binary, depth: int) -> Type:
        found = self.infer(e.left, depth)
        if not isinstance(found, ListType):
            hint = "take a tuple apart with let (a, b) = ..." * isinstance(found, PairType)
            raise _error(e.left, f"'[]' needs a list, but this is {_show(found)}", hint)
        if not self.number(e.right, depth, "[]").settled:
            self.settle(e.right, int_type(index_width(e.right, self.max_length)))
        return found.item

    def cons(self, e: s.Binary, depth: int) -> Type:
        item, rest = self.infer(e.left, depth), self.infer(e.right, depth)
        common = merge(list_type(item), rest)
        if isinstance(e.left, s.Unary) and e.left.operator == "tail":
            self.tails.append(e)
        if not isinstance(common, ListType):
            message = f"'::' needs a list({_show(item)}) here, but this is {_show(rest)}"
            raise _error(e.right, message)
        if common.settled:
            self.settle(e.left, common.item)
            self.settle(e.right, common)
        return common

    def resize(self, e: s.Resize, depth: int) -> Type:
        found = self.infer(e.operand, depth)
        if found is not BOOL and not isinstance(found, IntType):
            raise _error(e.operand, f"'int' needs an integer or a bool, but this is {_show(found)}")
        self.settle(e.operand, int_type(e.width))
        return int_type(e.width)

    def pair(self, e: s.Pair, depth: int) -> Type:
        self.pairs += 1
        self.descend(e, depth)
        both = pair_type(self.infer(e.first, depth), self.infer(e.second, depth))
        self.pairs -= 1
        return self.bounded(both, e.start)

    def items(self, e: s.List, depth: int) -> Type:
        if len(e.items) > self.max_length:
            message = f"this list has {len(e.items)} items, but lists hold {self.max_length}"
            hint = f"pass --max-list-length {len(e.items)}"
            if self.has_recursion and self.limited and len(e.items) > self.max_depth:
                hint += f", and to recurse over all of it, --recursion-limit {len(e.items)}"
            elif any(len(f.parameters) == 2 for f in self.program.functions):
                hint += "; a list that is written inside fold(f, e, [...]) may have any length"
            raise _error(e, message, hint)
        self.longest = max(self.longest, len(e.items))
        for item in e.items:
            self.infer(item, depth)
        found = e.declared or list_type(self.agree(e.items, "the items of a list"))
        return self.bounded(found, e.start)

    def conditional(self, e: s.If, depth: int) -> Type:
        self.expect(e.guard, BOOL, depth, "the condition of 'if'")
        found = self.infer(e.then, depth)
        if found is self.infer(e.otherwise, depth):
            return found
        return self.agree([e.then, e.otherwise], "the branches of 'if'")

    def let(self, e: s.Let, depth: int) -> Type:
        scope, tick = self.scope, self.tick
        hidden: dict[str, s.Binding | None] = {}
        for binding in e.bindings:
            assert binding.value
            if type(binding) is s.Part and not isinstance(binding.pair.type, PairType):
                whole = binding.whole
                message = (
                    f"the pattern {clip(whole.name)} does not fit the type {_show(whole.type)}"
                )
                raise _error(whole, message)
            binding.type = self.closed(binding.value, depth)
            if binding.name not in hidden:
                hidden[binding.name] = scope.get(binding.name)
            scope[binding.name] = binding
            tick()
        found = self.infer(e.body, depth)
        for name, outer in hidden.items():
            if outer is None:
                del scope[name]
            else:
                scope[name] = outer
        return found

    def call(self, e: s.Call, depth: int) -> Type:
        e.function = function = self.functions.resolve(e, self.current) or self.unknown_function(e)
        name, wanted = clip(e.name), len(function.parameters)
        if function.result is None and function.recurses(self.current):
            assert self.current
            through = f" through '{clip(self.current.name)}'" * (function is not self.current)
            hint = f"declare it as in fun {name}(...): bool {{ ... }}"
            raise _error(e, f"'{name}' calls itself{through}, so it needs a result type", hint)
        result = function.result or function.body.type
        types = [p.type for p in function.parameters]
        if (e.folds or e.times is not None) and (wanted != 1 + e.folds or types[0] is not result):
            takes = clip(", ".join([str(t) for t in types]), 200) or "nothing"
            message = "iterate needs a function from one type to itself"
            if e.folds:
                message = "fold needs a function from a state and an item to the next state"
            raise _error(e, f"{message}, but '{name}' takes {takes} and gives {_show(result)}")
        if e.folds:
            return self.fold(e, result, types[1], depth)
        if len(e.arguments) != wanted:
            message = f"'{name}' takes {wanted} argument{'s' * (wanted != 1)}"
            raise _error(e, f"{message}, not {len(e.arguments)}", self.comma(e.start, e.end))
        for argument, parameter in zip(e.arguments, function.parameters, strict=True):
            self.expect(argument, parameter.type, depth, "the argument '{}'", parameter.name)
        return result

    def fold(self, e: s.Call, state: Type, item: Type, depth: int) -> Type:
        initial, items = e.arguments
        self.expect(initial, state, depth, "the first state of 'fold'")
        for datum in e.data or ():
            self.expect(datum, item, depth, "an item for '{}'", e.name)
            self.tick()
        if e.data:
            items.type = list_type(item)
        else:
            self.expect(items, list_type(item), depth, "the list for '{}'", e.name)
        return state

    def unknown_function(self, e: s.Call) -> s.Function:
        from lang.syntax.near_misses import unknown_name

        if e.name == "fold":
            raise _error(e, "fold takes the name of a function, a first state and a list")
        hint = unknown_name(e.name, self.functions.namesakes)
        raise UnknownFunction(f"unknown function '{clip(e.name)}'", None, e.start, hint)


def _conversion(found: Type, wanted: Type, *parts: s.Expr) -> str:
    if isinstance(found, IntType) and isinstance(wanted, IntType):
        narrow, size = sorted([found.width, wanted.width])
        # The Dice of 2020 wrote the number of values where the width now stands.
        literals = [part for part in parts if isinstance(part, s.Integer)]
        value = literals[0].value if len(literals) == 1 and literals[0].width == size else size
        if (size - 1).bit_length() == narrow and value < size:
            meant = f"write int({narrow}, {value}), or just {value}"
            return f"the first number is a width in bits, not a count of values: {meant}"
        return f"int({max(found.width, wanted.width)}, e) widens an integer e"
    if isinstance(found, IntType) and wanted is BOOL:
        return "compare it to get a bool, as in e != 0"
    return ""


_RULES: dict[type, Callable[[_Checker, Any, int], Type]] = {
    s.Boolean: _Checker.boolean,
    s.Integer: _Checker.integer,
    s.Name: _Checker.name,
    s.Flip: _Checker.flip,
    s.Discrete: _Checker.draw,
    s.Uniform: _Checker.draw,
    s.Binomial: _Checker.draw,
    s.Unary: _Checker.unary,
    s.Binary: _Checker.binary,
    s.Resize: _Checker.resize,
    s.Pair: _Checker.pair,
    s.List: _Checker.items,
    s.If: _Checker.conditional,
    s.Let: _Checker.let,
    s.Call: _Checker.call,
}
