"""The checked program as JSON, for a back end that has no parser. docs/tree.md fixes the format."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence

from bdd.support.limits import LimitError, Tick, deep_recursion, no_tick
from bdd.support.numerals import format_exact
from lang.checking.checker import check
from lang.support.errors import Source
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.numbers import Num, literal
from lang.syntax.parser import parse
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, Type, int_type

FORMAT_VERSION = 1

Record = dict[str, object]


def checked(text: str, options: Options) -> s.Program:
    """Raises a DiceError for a faulty program."""
    source = Source(text)
    with deep_recursion:
        program = parse(source)
        check(program, Watch(source, None), options.fixed())
    return program


def json_tree(text: str, options: Options, tick: Tick = no_tick) -> str:
    """Nodes and types refer to each other by position, so the JSON never nests deeply."""
    writer = _TreeWriter(options, tick)
    with deep_recursion:
        main = writer.expression(checked(text, options).body)
        for function in writer.called:  # a body adds those that it calls
            writer.function(function)
    heading = {
        "format": "dice-tree",
        "version": FORMAT_VERSION,
        "recursion_limit": options.recursion_limit,
        "max_list_length": options.max_list_length,
        "main": main,
    }
    parts = [json.dumps(heading).removesuffix("}")]
    tables = {"types": writer.types, "functions": writer.functions, "nodes": writer.nodes}
    for name, table in tables.items():
        parts.append(f'"{name}": [' + ",".join([f"\n {json.dumps(row)}" for row in table]) + "]")
    return ",\n".join(parts) + "}\n"


class _TreeWriter:
    """A method that makes a node or a type gives its position in `nodes` or `types`."""

    def __init__(self, options: Options, tick: Tick) -> None:
        self.options, self.tick = options, tick
        self.types: list[Record] = []
        self.functions: list[Record] = []
        self.nodes: list[Record] = []
        self.positions: dict[Type, int] = {}
        self.names: dict[s.Binding | s.Function, str] = {}
        self.namesakes: Counter[str] = Counter()
        self.called: list[s.Function] = []
        self.caller: s.Function | None = None
        self.unrolled = 0

    def type(self, t: Type) -> int:
        if t not in self.positions:
            record: Record = {"kind": "bool" if t is BOOL else "num"}
            if isinstance(t, IntType):
                record = {"kind": "int", "width": t.width}
            elif isinstance(t, PairType):
                record = {
                    "kind": "pair",
                    "first": self.type(t.first),
                    "second": self.type(t.second),
                }
            elif isinstance(t, ListType):
                record = {"kind": "list", "item": self.type(t.item)}
            self.positions[t] = len(self.types)
            self.types.append(record)
        return self.positions[t]

    def fresh(self, name: str) -> str:
        """No two names are alike, so none hides another."""
        self.namesakes[name] += 1
        return f"{name}#{self.namesakes[name]}" if self.namesakes[name] > 1 else name

    def name(self, owner: s.Binding | s.Function) -> str:
        if owner not in self.names:
            self.names[owner] = self.fresh(owner.name if owner.name.isidentifier() else "tmp")
        return self.names[owner]

    def function(self, function: s.Function) -> None:
        self.caller = function
        for outer in function.reads:  # here it is a parameter, with a name of its own
            self.names.pop(outer)
        parameters = [{"name": self.name(p), "type": self.type(p.type)} for p in function.inputs]
        body = self.expression(function.body)
        self.functions.append({"name": self.name(function), "parameters": parameters, "body": body})

    def node(self, kind: str, t: Type, operands: Sequence[int] = (), **fields: object) -> int:
        self.tick()
        self.nodes.append({"kind": kind, **fields, "type": self.type(t), "operands": operands})
        return len(self.nodes) - 1

    def number(self, value: Num, t: Type = NUM) -> int:
        return self.node("constant", t, value=format_exact(value))

    def expression(self, e: s.Expr) -> int:
        match e:
            case s.Boolean():
                return self.node("constant", BOOL, value=e.value)
            case s.Integer():  # the distance of a shift may have no type yet
                return self.number(e.value, e.type if e.type.settled else NUM)
            case s.Decimal():
                return self.number(literal(e.text))
            case s.Name(binding=s.Parameter() as parameter):
                return self.number(literal(parameter.probabilities[0]))
            case s.Name() if e.binding in s.PREDEFINED:
                return self.node("constant", BOOL, value=s.PREDEFINED[e.binding])
            case s.Name():
                return self.node("variable", e.type, name=self.name(e.binding))
            case s.Call(builtin=True, name="num"):  # its argument is converted already
                return self.expression(e.arguments[0])
            case s.Call() if e.folds or e.times is not None:
                return self.unroll(e)
        operands = [self.expression(operand) for operand in s.children(e)]
        match e:
            case s.Let():
                return self.node("let", e.type, operands, names=[*map(self.name, e.bindings)])
            case s.If():
                return self.node("if", e.type, operands)
            case s.Unary(operator="observe"):
                return self.node("observe", BOOL, operands)
            case s.Draw():
                operands += [self.number(literal(text)) for text in e.numerals]
                return self.node("draw", e.type, operands, name=e.kind)
            case s.Call(builtin=False):
                return self.call(e, operands)
        # Pair, List, Resize and Convert are operators that go by the names of their classes.
        name = s.operator(e) or type(e).__name__.lower()
        return self.node("operator", e.type, operands, name=name)

    def call(self, e: s.Call, arguments: list[int]) -> int:
        if e.function not in self.names:
            self.called.append(e.function)
        for outer in e.function.reads:  # a top-level name is passed like an argument
            arguments.append(self.node("variable", outer.type, name=self.name(outer)))
        name, recursive = self.name(e.function), e.function.recurses(self.caller)
        return self.node("call", e.type, arguments, name=name, recursive=recursive)

    def unroll(self, e: s.Call) -> int:
        """`iterate` or `fold` as a chain of `let`s, each with the state after one more call."""
        names: list[str] = []
        values: list[int] = []

        def bind(name: str, value: int) -> str:
            names.append(self.fresh(name))
            values.append(value)
            return names[-1]

        def read(name: str, t: Type = e.type) -> int:
            return self.node("variable", t, name=name)

        state, last = bind("state", self.expression(e.arguments[0])), e.arguments[-1]
        if e.times is not None:
            for _ in self.steps(e.times):
                state = bind("state", self.call(e, [read(state)]))
        elif e.data is not None:
            for item in e.data:
                state = bind("state", self.call(e, [read(state), self.expression(item)]))
        else:
            items = bind("items", self.expression(last))
            index = int_type(self.options.max_list_length.bit_length() or 1)
            for i in self.steps(self.options.max_list_length):
                length = self.node("operator", index, [read(items, last.type)], name="length")
                inside = self.node("operator", BOOL, [self.number(i, index), length], name="<")
                place = [read(items, last.type), self.number(i, index)]
                datum = self.node("operator", e.function.parameters[1].type, place, name="[]")
                branches = [self.call(e, [read(state), datum]), read(state)]
                state = bind("state", self.node("if", e.type, [inside, *branches]))
        return self.node("let", e.type, [*values, read(state)], names=names)

    def steps(self, count: int) -> range:
        self.unrolled += count
        if self.unrolled > self.options.max_unrolled:
            raise LimitError("steps", self.options.max_unrolled)
        return range(count)
