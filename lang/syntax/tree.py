"""The syntax tree. Every node has its span in the source; the type checker adds its type.

A chain of `let`s is one node, so a long program is not a deep tree. Probabilities stay text.
The constructors are written out because making twenty dataclasses would slow every start.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence

from lang.syntax.types import BOOL, NUM, Type

# Functions that need no definition, each with its number of arguments. The names are not reserved.
BUILTINS = {"min": 2, "max": 2, "abs": 1, "floor": 1, "num": 1}


class Expr:
    """`start` and `end` are offsets in the source text."""

    __slots__ = ("start", "end", "type")
    start: int
    end: int
    type: Type


class Boolean(Expr):
    __slots__ = ("value",)

    def __init__(self, start: int, end: int, value: bool) -> None:
        self.start, self.end, self.value = start, end, value


class Integer(Expr):
    """`int(width, value)`, or a bare integer where `width` is None."""

    __slots__ = ("width", "value")

    def __init__(self, start: int, end: int, width: int | None, value: int) -> None:
        self.start, self.end = start, end
        self.width, self.value = width, value


class Decimal(Expr):
    """A number with a point or an exponent, such as `0.9`."""

    __slots__ = ("text",)

    def __init__(self, start: int, end: int, text: str) -> None:
        self.start, self.end, self.text = start, end, text


class Name(Expr):
    """The type checker finds the `binding` that the name refers to."""

    __slots__ = ("name", "binding")
    binding: Binding

    def __init__(self, start: int, end: int, name: str) -> None:
        self.start, self.end, self.name = start, end, name


class Draw(Expr):
    """Its `kind` is `flip`, `discrete`, `uniform` or `binomial`. `width` is None unless written.

    A large network is little but draws on literal numbers. So unless it gives a `num`, such a draw
    keeps their text, as `literals`, and has no `operands`. The last of these may be the name of a
    parameter, and the type checker then finds that `parameter`.
    """

    __slots__ = ("kind", "literals", "width", "operands", "parameter")

    def __init__(
        self,
        start: int,
        end: int,
        kind: str,
        literals: tuple[str, ...],
        width: int | None = None,
        operands: list[Expr] | None = None,
    ) -> None:
        self.start, self.end, self.kind = start, end, kind
        self.literals, self.width, self.operands = literals, width, operands or []
        self.parameter: Parameter | None = None

    @property
    def numerals(self) -> tuple[str, ...]:
        """The `literals`, with the declared value of the parameter in the place of its name."""
        if self.parameter:
            return self.literals[:-1] + self.parameter.probabilities
        return self.literals


class Unary(Expr):
    """`!`, `-`, `observe`, `fst`, `snd`, `head`, `tail` or `length`."""

    __slots__ = ("operator", "operand")

    def __init__(self, start: int, end: int, operator: str, operand: Expr) -> None:
        self.start, self.end = start, end
        self.operator, self.operand = operator, operand


class Binary(Expr):
    """An infix operator in its ASCII spelling, `nth_bit`, or `[]`. `at` is its offset.

    The analysis marks arithmetic as `watched` if it may wrap around by mistake.
    """

    __slots__ = ("operator", "at", "left", "right", "watched")

    def __init__(
        self, start: int, end: int, operator: str, at: int, left: Expr, right: Expr
    ) -> None:
        self.start, self.end, self.operator = start, end, operator
        self.at, self.left, self.right, self.watched = at, left, right, False


class Resize(Expr):
    """`int(width, operand)`, where the operand is not a literal."""

    __slots__ = ("width", "operand")

    def __init__(self, start: int, end: int, width: int, operand: Expr) -> None:
        self.start, self.end = start, end
        self.width, self.operand = width, operand


class Convert(Expr):
    """Where an `int(w)` becomes a `num`, or the reverse, at any depth of a value. The type checker
    puts it in; it has no text."""

    __slots__ = ("operand",)

    def __init__(self, operand: Expr, to: Type) -> None:
        self.start, self.end, self.operand, self.type = operand.start, operand.end, operand, to


class Pair(Expr):
    """`(a, b, c)` is the pair `(a, (b, c))`, but `flat`: only the printer tells them apart."""

    __slots__ = ("first", "second", "flat")

    def __init__(self, start: int, end: int, first: Expr, second: Expr, flat: bool = False) -> None:
        self.start, self.end = start, end
        self.first, self.second, self.flat = first, second, flat


class List(Expr):
    """`[items]`, `[]`, or `[] : declared`."""

    __slots__ = ("items", "declared")

    def __init__(self, start: int, end: int, items: list[Expr], declared: Type | None) -> None:
        self.start, self.end = start, end
        self.items, self.declared = items, declared


class If(Expr):
    __slots__ = ("guard", "then", "otherwise")

    def __init__(self, start: int, end: int, guard: Expr, then: Expr, otherwise: Expr) -> None:
        self.start, self.end = start, end
        self.guard, self.then, self.otherwise = guard, then, otherwise


class Binding:
    """What a name refers to: a `let`, with its value, or a parameter, with only its type."""

    __slots__ = ("start", "name", "value", "type")
    type: Type

    def __init__(self, start: int, name: str, value: Expr | None) -> None:
        self.start, self.name, self.value = start, name, value

    @property
    def is_named(self) -> bool:
        """False for a pattern, and for those of its parts that the program gives no name."""
        return self.name[:1] != "("


class Part(Binding):
    """Half of a `pair`, within the `whole` that a pattern takes apart."""

    __slots__ = ("pair", "whole")

    def __init__(self, name: str, value: Expr, pair: Binding, whole: Binding) -> None:
        super().__init__(value.start, name, value)
        self.pair, self.whole = pair, whole


class Parameter(Binding):
    """`param name = p`, or with a list of `probabilities`. Its value is at `span` in the source."""

    __slots__ = ("probabilities", "is_list", "span")

    def __init__(
        self,
        start: int,
        name: str,
        probabilities: tuple[str, ...],
        is_list: bool,
        span: tuple[int, int],
    ) -> None:
        super().__init__(start, name, None)
        self.probabilities, self.is_list, self.span, self.type = probabilities, is_list, span, NUM


def parameter(start: int, name: str, declared: Type) -> Binding:
    binding = Binding(start, name, None)
    binding.type = declared
    return binding


# The paper's T and F, with their values. They are ordinary names, which a program may rebind.
PREDEFINED = {parameter(0, "T", BOOL): True, parameter(0, "F", BOOL): False}


class Let(Expr):
    __slots__ = ("bindings", "body")

    def __init__(self, start: int, end: int, bindings: deque[Binding], body: Expr) -> None:
        self.start, self.end = start, end
        self.bindings, self.body = bindings, body


class Call(Expr):
    """`name(arguments)`; with `times`, `iterate(name, argument, times)`.

    The type checker finds the `function`. A program may have a `fold` of its own, so it is also the
    checker that turns `fold(f, e, xs)` into a call of `f` that `folds`, with the arguments `e, xs`.
    In the same way it marks a call of one of the `BUILTINS`, which has no `function`. Where `times`
    is not a literal, it computes that from the `count`.
    """

    __slots__ = ("name", "arguments", "times", "count", "function", "folds", "builtin")
    function: Function

    def __init__(
        self, start: int, end: int, name: str, arguments: list[Expr], times: int | None = None
    ) -> None:
        self.start, self.end = start, end
        self.name, self.arguments, self.times = name, arguments, times
        self.folds = self.builtin = False
        self.count: Expr | None = None

    @property
    def data(self) -> list[Expr] | None:
        """The items of a fold over a literal list. They never become a list value."""
        last = self.arguments[-1] if self.folds else None
        return last.items if isinstance(last, List) else None


class Function:
    """`result` is the declared type, if any. `after` is the last top-level binding above it.

    The type checker finds the top-level bindings that it `reads`, itself or through its calls. If
    it is recursive, its `group` is itself and the functions that it calls and is called by.
    """

    __slots__ = ("start", "name", "parameters", "result", "body", "after", "reads", "group")

    def __init__(
        self,
        start: int,
        name: str,
        parameters: list[Binding],
        result: Type | None,
        body: Expr,
        after: Binding | None = None,
    ) -> None:
        self.start, self.name, self.parameters = start, name, parameters
        self.result, self.body, self.after = result, body, after
        self.reads: list[Binding] = []
        self.group: list[Function] = []

    @property
    def inputs(self) -> list[Binding]:
        """All that a call passes to it: what it reads is passed like further arguments."""
        return self.parameters + self.reads

    def recurses(self, caller: Function | None) -> bool:
        """Whether a call of it from there goes one level deeper towards the recursion limit."""
        return caller is not None and self.group is caller.group and bool(self.group)


class Program:
    __slots__ = ("functions", "body", "parameters", "has_lists", "has_nums", "has_int_arithmetic")

    def __init__(
        self, functions: list[Function], body: Expr, parameters: Sequence[Parameter] = ()
    ) -> None:
        self.functions, self.body, self.parameters = functions, body, list(parameters)
        # The type checker finds these out.
        self.has_lists = self.has_nums = self.has_int_arithmetic = False

    @property
    def bindings(self) -> Sequence[Binding]:
        """Those of the top-level `let`s."""
        return self.body.bindings if isinstance(self.body, Let) else ()

    def above(self, function: Function) -> list[Binding]:
        """The top-level bindings that a function can see."""
        if function.after is None:
            return []
        return list(self.bindings)[: self.bindings.index(function.after) + 1]

    @property
    def result(self) -> Expr:
        """The main expression, without its top-level `let`s."""
        return self.body.body if isinstance(self.body, Let) else self.body


def children(e: Expr) -> list[Expr]:
    """The expressions directly inside `e`, in source order."""
    match e:
        case Unary() | Resize() | Convert():
            return [e.operand]
        case Binary():
            return [e.left, e.right]
        case Pair():
            return [e.first, e.second]
        case List():
            return e.items
        case If():
            return [e.guard, e.then, e.otherwise]
        case Let():
            return [*[binding.value for binding in e.bindings if binding.value], e.body]
        case Call():
            return e.arguments
        case Draw():
            return e.operands
    return []


def walk(root: Expr) -> Iterator[Expr]:
    """`root` and all the expressions inside it, each before its own children."""
    found = [root]
    for e in found:
        yield e
        found += children(e)


def operator(e: Expr) -> str:
    """The symbol or name of an operator or a built-in function. Negation is `negate`."""
    if isinstance(e, Call):
        return e.name if e.builtin else ""
    if isinstance(e, Unary):
        return "negate" if e.operator == "-" else e.operator
    return e.operator if isinstance(e, Binary) else ""


def place(e: Expr) -> int:
    """Where a message about it points."""
    return e.at if isinstance(e, Binary) else e.start


def components(e: Expr) -> list[Expr]:
    """The leaves of nested pairs, from left to right."""
    found, todo = [], [e]
    while todo:
        e = todo.pop()
        if isinstance(e, Pair):
            todo += (e.second, e.first)
        else:
            found.append(e)
    return found
