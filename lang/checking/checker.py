"""The type checker. It gives every expression a type, and ties every name to its definition."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from lang.checking.calls import Functions, UnknownFunction, converting, extreme, longest_list
from lang.checking.inference import (
    FRAMES_PER_LEVEL,
    Inference,
    check_fit,
    error,
    index_width,
    merge,
    require_bits,
    settle,
    show,
)
from lang.support import limits
from lang.support.errors import clip, counted, did_you_mean
from lang.support.options import RECURSION_LIMIT, Options
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.draws import KINDS
from lang.syntax.numbers import Num, bits, literal, sums_to_one
from lang.syntax.types import (
    BARE_INT,
    BOOL,
    NUM,
    UNKNOWN,
    IntType,
    ListType,
    PairType,
    Type,
    int_type,
    is_numeric,
    list_type,
    pair_type,
)

LOGICAL = ("&&", "||", "^", "<=>")
ORDERINGS = ("<", "<=", ">", ">=")


def check(program: s.Program, watch: Watch, given: Options) -> tuple[Options, list[str]]:
    """Check and annotate the program in `watch.source`. Returns the options, with the bounds that
    the program sets for itself, and the warnings. Tells `watch` how deep later stages will recurse,
    and which bounds would make the program cheaper."""
    source, longest = watch.source, 0
    with watch:
        may_grow = given.defaults and not given.portable  # the original's lists do not
        if may_grow and "[" in source.text:
            longest = longest_list(program)
        options, warnings = given.for_program(source, longest)
        if "tail" in source.text and "::" in source.text:
            from lang.checking.portability import tail_warnings

            warnings += tail_warnings(program, source)
        _Checker(program, watch, options).main()
        if options.portable:
            from lang.checking.portability import require_portable

            require_portable(program, source, watch.tick)
    return options, warnings


class _Checker(Inference):
    def __init__(self, program: s.Program, watch: Watch, options: Options) -> None:
        super().__init__(program, watch)
        self.rules = _RULES
        self.max_length, self.max_depth = options.max_list_length, options.recursion_limit
        self.globals: dict[str, s.Binding] = {binding.name: binding for binding in s.PREDEFINED}
        self.scope: dict[str, s.Binding] = {}
        self.functions, self.position = Functions(program), 0
        self.checked: set[s.Function] = set()
        self.parameters: dict[str, s.Parameter] = {}
        self.current: s.Function | None = None
        self.above: set[s.Binding] = set()  # the top-level bindings above that function
        self.reads: list[s.Binding] = []  # those of them that its group reads
        self.caller: s.Call | None = None  # the top-level call for which it is being checked
        self.sound: dict[object, Type] = {}  # the draws on literals that have been checked
        self.bare: list[s.Integer] = []  # each may yet become a num
        self.exact = False  # inside a probability, where no arithmetic wraps or rounds
        self.longest = 0  # of the literal lists

    # The top level

    def main(self) -> None:
        """A function needs the types of the `let`s that it reads, and a `let` those of the
        functions that it calls. So where they alternate, a function waits for its first call."""
        program = self.program
        for parameter in program.parameters:
            self.declare(parameter)
        self.scope = dict(self.globals)
        alternate = any([function.after for function in program.functions])
        if not alternate:
            self.check_functions(program.functions)
        for binding, position in self.functions.top_level():
            if alternate and binding.value:
                for call, callee in self.functions.calls(binding.value, position).items():
                    self.caller = call
                    self.check_functions([callee])
            self.position = position
            self.define(binding)
        self.check_functions(program.functions)
        self.position = len(program.functions)
        program.body.type = self.closed(program.result)
        program.has_nums |= any([e.type is NUM for e in self.bare])
        self.watch.cheaper = limits.lower_bounds(
            self.max_length if program.has_lists else None,
            self.longest,
            self.max_depth,
            recursive=any([f.group for f in program.functions]),
        )

    def declare(self, p: s.Parameter) -> None:
        if p.name in self.parameters:
            raise error(p, f"the parameter '{clip(p.name)}' is declared twice")
        kind = "discrete" if p.is_list else "flip"
        self.infer(s.Draw(p.start, p.span[1], kind, p.probabilities))
        self.parameters[p.name] = p
        if not p.is_list:
            self.globals.setdefault(p.name, p)

    def check_functions(self, functions: list[s.Function]) -> None:
        """These and all that they call, but for those that have been checked."""
        outer, roots = self.scope, [f for f in functions if f not in self.checked]
        if not roots:
            return
        for group in self.functions.callees_first(roots, self.checked, self.tick):
            self.reads = []
            for function in group:
                self.function(function)
            for function in group:
                function.reads = list(dict.fromkeys(self.reads))
            self.checked.update(group)
        self.scope, self.current, self.above, self.deepest = outer, None, set(), 0

    def function(self, function: s.Function) -> None:
        own: dict[str, s.Binding] = {}
        for parameter in function.parameters:
            if parameter.name in own:
                raise error(parameter, f"the parameter '{clip(parameter.name)}' is repeated")
            own[parameter.name] = parameter
            self.bounded(parameter.type, parameter.start)
        above = self.program.above(function)
        self.scope = self.globals | {binding.name: binding for binding in above} | own
        self.current, self.above, self.deepest = function, set(above), 0
        self.position = self.functions.positions[function]
        if function.result is None:
            self.closed(function.body)
        else:
            self.bounded(function.result, function.start)
            role = "the result of '{}'"
            function.body = self.expect(function.body, function.result, role, function.name)
        copies = 1
        if function.group:
            copies += RECURSION_LIMIT if self.max_depth is None else self.max_depth
        self.below += (self.deepest + 1) * copies
        self.watch.reserve(FRAMES_PER_LEVEL * self.below)

    def define(self, binding: s.Binding) -> None:
        assert binding.value
        if type(binding) is s.Part and not isinstance(binding.pair.type, PairType):
            whole = binding.whole
            message = f"the pattern {clip(whole.name)} does not fit the type {show(whole.type)}"
            raise error(whole, message)
        binding.type = self.closed(binding.value)
        self.scope[binding.name] = binding
        self.tick()

    # One rule for each form

    def boolean(self, e: s.Boolean) -> Type:
        return BOOL

    def integer(self, e: s.Integer) -> Type:
        if e.width is None:
            self.bare.append(e)
            return BARE_INT
        check_fit(e, e.width)
        return int_type(e.width)

    def decimal(self, e: s.Decimal) -> Type:
        if bits(literal(e.text)) > limits.MAX_NUM_BITS:
            raise limits.too_long(e.start)
        return NUM

    def name(self, e: s.Name) -> Type:
        binding = self.scope.get(e.name)
        if binding is None:
            self.unknown_name(e)
        if binding in self.above:
            if self.caller and not hasattr(binding, "type"):
                message = f"this call reads '{clip(e.name)}', but comes before the end of its 'let'"
                raise error(self.caller, message, "move the call below that 'let'")
            self.reads.append(binding)
        e.binding = binding
        return binding.type

    def draw(self, e: s.Draw) -> Type:
        if e.operands:
            self.find_parameter(e)  # this empties them if the draw is on a parameter
        if e.operands:
            return self.computed_draw(e)
        key = e.kind, e.width, e.literals
        if key not in self.sound:
            texts = e.numerals
            if e.kind != "discrete" or not sums_to_one(texts):  # a short cut for networks
                self.require_sound(e, [*map(literal, texts)])
            self.sound[key] = KINDS[e.kind].result(e.width, len(texts))
        return self.sound[key]

    def computed_draw(self, e: s.Draw) -> Type:
        from lang.checking.exact import constant

        kind, outer = KINDS[e.kind], self.exact
        for i, operand in enumerate(e.operands):
            self.exact = outer or kind.is_probability(i)
            e.operands[i] = self.exactly(operand, e.kind)
        self.exact = outer
        constants = [constant(operand) for operand in e.operands]
        # Either operand of `binomial` can be judged alone, for 0 is sound as the other.
        if None not in constants or e.kind == "binomial":
            self.require_sound(e, [value or 0 for value in constants])
        return kind.result(e.width, len(e.operands))

    def require_sound(self, e: s.Draw, operands: Sequence[Num]) -> None:
        if flaw := KINDS[e.kind].flaw(operands, e.width):
            from lang.syntax.near_misses import decimal_comma, slip

            hint = flaw.hint or decimal_comma(self.source, e.start, e.end)
            if "%" in self.source.text[e.end : e.end + 2]:
                hint = slip(self.source, e.end)
            raise error(e, flaw.message, hint)

    def find_parameter(self, e: s.Draw) -> None:
        """Make `e` a draw on literals, if it is one but for the name of a parameter."""
        parameter = None
        match e.kind, e.operands:
            case "discrete", [s.Name(name=name)]:
                if name not in self.parameters:
                    hint = "list the weights, as in discrete(w[0], w[1]); "
                    hint += "or declare param w = (0.2, 0.8)"
                    hint = did_you_mean(name, self.parameters) or hint
                    raise error(e, f"'{clip(name)}' is not a parameter", hint)
                parameter, literals = self.parameters[name], [name]
            case "flip", [s.Name(name=name)]:
                parameter, literals = self.visible_parameter(name), [name]
            case "binomial", [s.Integer(width=None, value=trials), s.Name(name=name)] if e.width:
                parameter, literals = self.visible_parameter(name), [str(trials), name]
        if parameter is None:
            return
        if parameter.is_list != (e.kind == "discrete"):
            what, use = ("a list", "discrete") if parameter.is_list else ("one probability", "flip")
            hint = f"draw from it with {use}({clip(name)})"
            raise error(e, f"the parameter '{clip(name)}' is {what}", hint)
        e.parameter, e.literals, e.operands = parameter, tuple(literals), []

    def visible_parameter(self, name: str) -> s.Parameter | None:
        """As a probability, a parameter is hidden only by a `num` of the same name."""
        parameter, other = self.parameters.get(name), self.scope.get(name)
        if other and other is not parameter and getattr(other, "type", NUM) is NUM:
            return None
        return parameter

    def unary(self, e: s.Unary) -> Type:
        if e.operator == "-":
            e.operand = self.exactly(e.operand, "-")
            return NUM
        if e.operator == "!" or e.operator == "observe":
            self.expect(e.operand, BOOL, "the operand of '{}'", e.operator)
            return BOOL
        found = self.infer(e.operand)
        needed = "pair" if e.operator in ("fst", "snd") else "list"
        if needed == "pair" and isinstance(found, PairType):
            result = found.first if e.operator == "fst" else found.second
        elif needed == "list" and isinstance(found, ListType):
            length = int_type(self.max_length.bit_length() or 1)
            result = {"head": found.item, "tail": found, "length": length}[e.operator]
        else:
            raise error(e.operand, f"'{e.operator}' needs a {needed}, but this is {show(found)}")
        if result.settled or result is UNKNOWN:
            settle(e.operand, found)
        return result

    def binary(self, e: s.Binary) -> Type:
        operator, left, right = e.operator, e.left, e.right
        if operator == "==" or operator == "!=":
            if self.infer(left) is not self.infer(right) or not left.type.settled:
                self.compared(e)
            return BOOL
        if operator in LOGICAL:
            self.expect(left, BOOL, "an operand of '{}'", operator)
            self.expect(right, BOOL, "an operand of '{}'", operator)
            return BOOL
        if operator == "::":
            return self.cons(e)
        if operator == "**":
            e.left, e.right = self.exactly(left, "**"), self.exactly(right, "**")
            return NUM
        if operator == "nth_bit":
            return self.nth_bit(e)
        if operator == "[]":
            return self.index(e)
        self.number(left, operator)
        if operator in ("<<", ">>"):
            self.literal(right, "the distance of a shift")
            require_bits(left, operator)
            return left.type
        self.number(right, operator)
        if operator in ORDERINGS:
            self.compared(e)
            return BOOL
        if self.exact:
            e.left, e.right = self.coerce(left, NUM), self.coerce(right, NUM)
            return NUM
        common, (e.left, e.right) = self.agree([left, right], f"the operands of '{operator}'")
        if operator != "%" and common is not NUM:
            self.program.has_int_arithmetic = True
        return common

    def compared(self, e: s.Binary) -> None:
        common, (e.left, e.right) = self.agree([e.left, e.right], f"the operands of '{e.operator}'")
        settle(e.left, common)
        settle(e.right, common)

    def literal(self, e: s.Expr, role: str) -> int:
        if not isinstance(e, s.Integer):
            raise error(e, f"{role} must be a literal number")
        self.infer(e)
        return e.value

    def nth_bit(self, e: s.Binary) -> Type:
        index = self.literal(e.left, "the index of a bit")
        found = self.number(e.right, e.operator)
        settle(e.right, found)
        require_bits(e.right, e.operator)
        assert isinstance(found, IntType)
        if index >= found.width:
            raise error(e.left, f"an {found} has only the bits 0 to {found.width - 1}")
        return BOOL

    def index(self, e: s.Binary) -> Type:
        found = self.infer(e.left)
        if not isinstance(found, ListType):
            hint = "take a tuple apart with let (a, b) = ..." if isinstance(found, PairType) else ""
            raise error(e.left, f"'[]' needs a list, but this is {show(found)}", hint)
        if not self.number(e.right, "[]").settled:
            settle(e.right, int_type(index_width(e.right, self.max_length)))
        if found.item is UNKNOWN:
            settle(e.left, found)
        return found.item

    def cons(self, e: s.Binary) -> Type:
        item, rest = self.infer(e.left), self.infer(e.right)
        common = merge(list_type(item), rest)
        if not isinstance(common, ListType):
            message = f"'::' needs a list({show(item)}) here, but this is {show(rest)}"
            raise error(e.right, message)
        e.left, e.right = self.coerce(e.left, common.item), self.coerce(e.right, common)
        return self.bounded(common, e.start)

    def resize(self, e: s.Resize) -> Type:
        found = self.infer(e.operand)
        if found is not BOOL and not is_numeric(found):
            raise error(e.operand, f"'int' needs a number or a bool, but this is {show(found)}")
        if found is NUM or not found.settled:
            e.operand = self.coerce(e.operand, int_type(e.width))
        return int_type(e.width)

    def pair(self, e: s.Pair) -> Type:
        self.pairs += 1
        self.descend(e)
        both = pair_type(self.infer(e.first), self.infer(e.second))
        self.pairs -= 1
        return self.bounded(both, e.start)

    def items(self, e: s.List) -> Type:
        if len(e.items) > self.max_length:
            message = f"this list has {len(e.items)} items, but lists hold {self.max_length}"
            raise error(e, message, f"pass --max-list-length {len(e.items)}")
        self.longest = max(self.longest, len(e.items))
        for item in e.items:
            self.infer(item)
        if not e.items:
            return self.bounded(e.declared or list_type(UNKNOWN), e.start)
        common, e.items = self.agree(e.items, "the items of a list")
        return self.bounded(list_type(common), e.start)

    def conditional(self, e: s.If) -> Type:
        self.expect(e.guard, BOOL, "the condition of 'if'")
        found = self.infer(e.then)
        if found is self.infer(e.otherwise):
            return found
        found, (e.then, e.otherwise) = self.agree([e.then, e.otherwise], "the branches of 'if'")
        return found

    def let(self, e: s.Let) -> Type:
        scope = self.scope
        hidden = {binding.name: scope.get(binding.name) for binding in e.bindings}
        for binding in e.bindings:
            self.define(binding)
        found = self.infer(e.body)
        for name, outer in hidden.items():
            if outer is None:
                del scope[name]
            else:
                scope[name] = outer
        return found

    def call(self, e: s.Call) -> Type:
        function = self.functions.resolve(e, self.position)
        if not function and e.folds and e.name in ("min", "max"):
            function = extreme(e)
        if not function:
            return self.builtin(e)
        e.function = function
        self.reads += function.reads
        if e.count:
            from lang.checking.exact import constant_count

            self.closed(e.count)
            e.times = constant_count(e.count)
        if function.result is None and self.current and function.recurses(self.current):
            name = clip(e.name)
            through = "" if function is self.current else f" through '{clip(self.current.name)}'"
            hint = f"declare it as in fun {name}(...): bool {{ ... }}"
            raise error(e, f"'{name}' calls itself{through}, so it needs a result type", hint)
        result = function.result or function.body.type
        if e.folds or e.times is not None:
            result = self.state_type(e, result)
        if e.folds:
            return self.fold(e, result, function.parameters[1].type)
        if len(e.arguments) != len(function.parameters):
            self.miscounted(e, len(function.parameters))
        for i, p in enumerate(function.parameters):
            e.arguments[i] = self.expect(e.arguments[i], p.type, "the argument '{}'", p.name)
        return result

    def state_type(self, e: s.Call, result: Type) -> Type:
        """The type that `iterate` or `fold` passes from each call to the next."""
        types = [p.type for p in e.function.parameters]
        if len(types) == (2 if e.folds else 1):
            if types[0] is result:
                return result
            if merge(types[0], result) and not e.function.recurses(self.current):
                e.function = converting(e, types[0])
                return types[0]
        takes = clip(", ".join([str(t) for t in types]), 200) or "nothing"
        message = "iterate needs a function from one type to itself"
        if e.folds:
            message = "fold needs a function from a state and an item to the next state"
        raise error(e, f"{message}, but '{clip(e.name)}' takes {takes} and gives {show(result)}")

    def builtin(self, e: s.Call) -> Type:
        if e.name not in s.BUILTINS or e.folds or e.times is not None:
            self.unknown_function(e)
        e.builtin, wanted = True, s.BUILTINS[e.name]
        if wanted == 2 and len(e.arguments) > 2:  # a balanced tree of calls with two each
            half = len(e.arguments) // 2
            sides = e.arguments[:half], e.arguments[half:]
            e.arguments = [
                x[0] if len(x) == 1 else s.Call(e.start, e.end, e.name, x) for x in sides
            ]
        if len(e.arguments) != wanted:
            self.miscounted(e, wanted)
        if e.name == "num":
            if (found := self.closed(e.arguments[0])) is not BOOL and not is_numeric(found):
                message = f"'num' needs a number or a bool, but this is {show(found)}"
                raise error(e.arguments[0], message)
            e.arguments[0] = self.coerce(e.arguments[0], NUM)
            return NUM
        for argument in e.arguments:
            self.number(argument, e.name)
        if self.exact or not any([argument.type.settled for argument in e.arguments]):
            e.arguments = [self.coerce(argument, NUM) for argument in e.arguments]
        found, e.arguments = self.agree(e.arguments, f"the arguments of '{e.name}'")
        return found

    def fold(self, e: s.Call, state: Type, item: Type) -> Type:
        initial, items = e.arguments
        e.arguments[0] = self.expect(initial, state, "the first state of 'fold'")
        for i, datum in enumerate(data := e.data or []):
            data[i] = self.expect(datum, item, "an item for '{}'", e.name)
            self.tick()
        if e.data:
            items.type = list_type(item)
        else:
            e.arguments[1] = self.expect(items, list_type(item), "the list for '{}'", e.name)
        return state

    # Errors

    def miscounted(self, e: s.Call, wanted: int) -> NoReturn:
        from lang.syntax.near_misses import decimal_comma

        message = f"'{clip(e.name)}' takes {counted(wanted, 'argument')}, not {len(e.arguments)}"
        hint = decimal_comma(self.source, e.start, e.end)
        if e.builtin and wanted == 2:
            hint = f"over a list, write fold({e.name}, head xs, xs)"
        raise error(e, message, hint)

    def unknown_name(self, e: s.Name) -> NoReturn:
        from lang.syntax.near_misses import unknown_name

        name, hint = clip(e.name), unknown_name(e.name, self.scope)
        if e.name in self.functions.namesakes:
            hint = f"it is a function; call it as {name}(...)"
        elif e.name in self.parameters:
            hint = f"it is a list of parameters; draw from it with discrete({name})"
        elif self.current and any([binding.name == e.name for binding in self.program.bindings]):
            hint = f"a function reads only the names above it, so move it below the let of '{name}'"
        raise error(e, f"unknown name '{name}'", hint)

    def unknown_function(self, e: s.Call) -> NoReturn:
        from lang.syntax.near_misses import unknown_name

        if e.name == "fold":
            raise error(e, "fold takes the name of a function, a first state and a list")
        hint = unknown_name(e.name, self.functions.namesakes)
        if e.name in s.BUILTINS:
            hint = f"define a function of your own that calls {e.name}"
        raise UnknownFunction(f"unknown function '{clip(e.name)}'", None, e.start, hint)


_RULES: dict[type, Callable[[_Checker, Any], Type]] = {
    s.Boolean: _Checker.boolean,
    s.Integer: _Checker.integer,
    s.Decimal: _Checker.decimal,
    s.Name: _Checker.name,
    s.Draw: _Checker.draw,
    s.Unary: _Checker.unary,
    s.Binary: _Checker.binary,
    s.Resize: _Checker.resize,
    s.Pair: _Checker.pair,
    s.List: _Checker.items,
    s.If: _Checker.conditional,
    s.Let: _Checker.let,
    s.Call: _Checker.call,
}
