"""Edits that make an expression from anywhere inside a program into the whole program."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

from lang.syntax import tree as s
from lang.verify.edits import Edit, Place, coin, constant, get, is_call, nodes, places, readers

MOST = 64  # expressions tried at a time, so that a large file soon gets bolder edits
CALLS = 3  # of a function, whose arguments are tried for its parameters


def lifts(program: s.Program) -> Iterator[Edit]:
    """The smallest expressions first. The names that one reads keep their values, or get others."""
    lifter, sizes = _Lifter(program), dict[s.Expr, int]()
    for e in reversed(nodes(program, s.Expr)):
        sizes[e] = 1 + sum([sizes[inner] for inner in s.children(e)])
    worthwhile = [e for e in sizes if not isinstance(e, s.Name | s.Boolean | s.Integer)]
    for e in sorted(worthwhile, key=sizes.__getitem__)[:MOST]:
        if not _free(e):
            yield lifter.whole(e)
            continue
        for high in (True, False):
            yield lifter.with_constants(e, high)
        yield from lifter.with_definitions(e)
        yield lifter.with_values(e, _random_value)


def _free(e: s.Expr) -> list[s.Binding]:
    """What `e` reads, but does not define."""
    inside = list(s.walk(e))
    own = {b for inner in inside if isinstance(inner, s.Let) for b in inner.bindings}
    read = dict.fromkeys([inner.binding for inner in inside if isinstance(inner, s.Name)])
    return [binding for binding in read if binding not in own and binding not in s.PREDEFINED]


def _random_value(binding: s.Binding) -> s.Expr:
    """A random value, made without a feature that the program may lack."""
    high, low = constant(binding.type, True), constant(binding.type, False)
    return coin() if isinstance(high, s.Boolean) else s.If(0, 0, coin(), high, low)


class _Lifter:
    def __init__(self, program: s.Program) -> None:
        self.program, self.readers = program, readers(program)
        self.names = {binding.name for binding in self.readers}
        self.arguments: dict[s.Binding, list[s.Expr]] = {}
        owners: list[s.Program | s.Function] = [program, *reversed(program.functions)]
        for owner in owners:
            for call in s.walk(owner.body):
                if is_call(call) and call.function is not owner:
                    for parameter, e in zip(call.function.parameters, call.arguments, strict=True):
                        self.arguments.setdefault(parameter, []).append(e)

    def whole(self, e: s.Expr) -> Edit:
        """`e` as the main expression, with only the functions that it needs."""
        called, todo = set(), [e]
        while todo:
            for inner in s.walk(todo.pop()):
                if is_call(inner) and inner.function not in called:
                    called.add(inner.function)
                    todo.append(inner.function.body)
        functions = [f for f in self.program.functions if f in called]
        return [((self.program, "body"), e), ((self.program, "functions"), functions)]

    def with_constants(self, e: s.Expr, high: bool) -> Edit:
        free, within = set(_free(e)), places([([e], 0)])
        reads: list[Place] = [p for p in within if getattr(get(p), "binding", None) in free]
        return [(place, constant(get(place).type, high)) for place in reads] + self.whole(e)

    def with_definitions(self, e: s.Expr) -> Iterator[Edit]:
        """A name keeps its `let`, and a parameter gets its argument in one call after another."""
        for call in range(min(CALLS, max(map(len, self.arguments.values()), default=1))):
            yield self.with_values(e, partial(self.definition, call))

    def definition(self, call: int, binding: s.Binding) -> s.Expr:
        given = [binding.value] if binding.value else self.arguments.get(binding, [])
        return given[min(call, len(given) - 1)] if given else _random_value(binding)

    def with_values(self, e: s.Expr, value_of: Callable[[s.Binding], s.Expr]) -> Edit:
        """`e` after a `let` for each name that it needs, directly or through another."""
        values: dict[s.Binding, s.Expr] = {}
        ordered: dict[s.Binding, None] = {}
        todo = _free(e)[::-1]
        while todo:
            if (binding := todo[-1]) in values:
                ordered.setdefault(todo.pop())
            else:
                values[binding] = value_of(binding)
                todo += [other for other in _free(values[binding]) if other not in values]
        # Names from several scopes now share one chain, where none may hide another.
        fresh = (name for n in count(1) if (name := f"v{n}") not in self.names)
        chain: dict[str, s.Binding] = {}
        renaming: Edit = []
        for binding in ordered:
            name = next(fresh) if binding.name in chain else binding.name
            chain[name] = s.Binding(0, name, values[binding])
            renaming += [((get(place), "name"), name) for place in self.readers[binding]]
        return renaming + self.whole(s.Let(0, 0, deque(chain.values()), e))
