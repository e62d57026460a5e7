"""Ways to make a program simpler, the boldest first.

An edit is a list of assignments to places in the tree. It need not keep the meaning, nor even the
types: the shrinker checks what comes out. No edit brings in a feature that the program lacks.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial, reduce
from typing import Any, TypeGuard

from lang.syntax import tree as s
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, Type
from lang.verify.expressions import ARITHMETIC
from lang.verify.shrink import chunks

Place = tuple[Any, str | int]  # a node and one of its fields, or a list and an index
Edit = list[tuple[Place, Any]]
Edits = Callable[[s.Program], Iterator[Edit]]

NEAREST = 12  # how many of the expressions inside one may take its place, besides a few far down

_FIELDS = ("operand", "left", "right", "first", "second", "guard", "then", "otherwise", "body")


def get(place: Place) -> Any:
    owner, at = place
    return owner[at] if isinstance(at, int) else getattr(owner, at)


def perform(edit: Edit) -> Edit:
    """Make the edit, and give the one that takes it back."""
    undo = [(place, get(place)) for place, _ in edit]
    for (owner, at), value in edit:
        if isinstance(at, int):
            owner[at] = value
        else:
            setattr(owner, at, value)
    return undo


def places(roots: list[Place]) -> list[Place]:
    """The roots and the places of the expressions below them, level by level."""
    found = list(roots)
    for place in found:
        e = get(place)
        if isinstance(e, s.List | s.Call | s.Draw):
            found += [(s.children(e), i) for i in range(len(s.children(e)))]
        found += [(e, field) for field in _FIELDS if hasattr(e, field)]
        if isinstance(e, s.Let):
            found += [(binding, "value") for binding in reversed(e.bindings)]
    return found


def all_places(program: s.Program) -> list[Place]:
    return places([(owner, "body") for owner in (program, *reversed(program.functions))])


def nodes(program: s.Program, kind: Any) -> list[Any]:
    return [e for e in map(get, all_places(program)) if isinstance(e, kind)]


def is_call(e: s.Expr) -> TypeGuard[s.Call]:
    """Of one of the program's own functions."""
    return isinstance(e, s.Call) and not e.builtin


def readers(program: s.Program) -> dict[s.Binding, list[Place]]:
    found: dict[s.Binding, list[Place]] = {}
    for place in all_places(program):
        if isinstance(name := get(place), s.Name):
            found.setdefault(name.binding, []).append(place)
    return found


def _reads(binding: s.Binding) -> list[s.Binding]:
    assert binding.value
    return [e.binding for e in s.walk(binding.value) if isinstance(e, s.Name)]


def coin() -> s.Expr:
    return s.Draw(0, 0, "flip", ("0.5",))


def constant(t: Type, high: bool) -> s.Expr:
    """A type's least value, or a `high` one."""
    if isinstance(t, PairType):
        return s.Pair(0, 0, constant(t.first, high), constant(t.second, high))
    if isinstance(t, ListType):
        return s.List(0, 0, [constant(t.item, high)] if high else [], t)
    if isinstance(t, IntType):
        return s.Integer(0, 0, t.width or None, (1 << t.width) - 1 if high else 0)
    if t is NUM:
        return s.Decimal(0, 0, "1.0" if high else "0.0")
    return s.Boolean(0, 0, high)


def nothing(program: s.Program) -> Iterator[Edit]:
    """A back end that fails on everything is found out in one run."""
    yield [((program, "body"), s.Boolean(0, 0, True)), ((program, "functions"), [])]


def results(program: s.Program) -> Iterator[Edit]:
    """Ask for one of the top-level names, and keep only the steps that it reads."""
    main = program.body
    if isinstance(main, s.Let):
        for last in main.bindings:
            needed, kept = {last}, deque[s.Binding]()
            for binding in reversed(main.bindings):
                if binding in needed:
                    needed.update(_reads(binding))
                    kept.appendleft(binding)
            yield [((main, "bindings"), kept), ((main, "body"), s.Name(0, 0, last.name))]


def definitions(program: s.Program) -> Iterator[Edit]:
    """Drop the functions that nothing calls, all at once or one by one."""
    called = {call.function for call in nodes(program, s.Call) if is_call(call)}
    yield [((program, "functions"), [f for f in program.functions if f in called])]
    for function in reversed(program.functions):
        yield [((program, "functions"), [f for f in program.functions if f is not function])]


def steps(program: s.Program) -> Iterator[Edit]:
    """Drop a stretch of a chain. The names that are still read become constants."""
    everywhere = Counter([name.binding for name in nodes(program, s.Name)])
    for e in nodes(program, s.Let):
        bindings = list(e.bindings)
        for chunk in chunks(len(bindings)):
            inside = Counter([name for i in chunk for name in _reads(bindings[i])])
            read = [bindings[i] for i in chunk if everywhere[bindings[i]] > inside[bindings[i]]]
            fixed = [s.Binding(0, b.name, constant(b.type, True)) for b in read]
            kept = bindings[: chunk.start] + fixed + bindings[chunk.stop :]
            yield [((e, "bindings"), deque(kept))]


def parts(program: s.Program) -> Iterator[Edit]:
    """Put something from inside an expression in its place, or a constant, or a fair coin."""
    for place in all_places(program):
        e = get(place)
        inside = list(s.walk(e))[1:]
        forks = [inner for inner in inside if s.children(inner)]
        # In a deep expression, those half, a quarter and so on of the way down save many steps.
        far = [forks[len(forks) >> k] for k in range(1, (len(forks) // NEAREST).bit_length())]
        simpler = far + inside[:NEAREST]
        simpler += [constant(e.type, False), constant(e.type, True)]
        if e.type is BOOL:
            simpler.append(coin())
        yield from ([(place, other)] for other in simpler)


def booleans(program: s.Program) -> Iterator[Edit]:
    """Make every value a bool, since other types and operators may only carry a wrong value."""
    declared: Edit = [((f, "result"), f.result and BOOL) for f in program.functions]
    declared += [((p, "type"), BOOL) for f in program.functions for p in f.parameters]
    everywhere = all_places(program)
    for connective in ("&&", "||"):
        plain: dict[s.Expr, s.Expr] = {}
        for e in map(get, reversed(everywhere)):
            plain[e] = _as_boolean(e, [plain[inner] for inner in s.children(e)], connective)
        yield declared + [(place, plain[get(place)]) for place in everywhere]


def _as_boolean(e: s.Expr, operands: list[s.Expr], connective: str) -> s.Expr:
    match e:
        case s.Integer():
            return s.Boolean(0, 0, e.value > 0)
        case s.Draw() | s.Decimal():
            return coin()
        case s.Unary(operator="!" | "observe") | s.Binary(operator="&&" | "||"):
            return e
        case s.Unary() | s.Binary() | s.Resize() | s.Convert() | s.Pair() | s.List():
            joined = partial(s.Binary, 0, 0, connective, 0)
            return reduce(joined, operands) if operands else s.Boolean(0, 0, False)
    return e


def iterations(program: s.Program) -> Iterator[Edit]:
    """Put one call, or two, in place of `iterate`."""
    for place in all_places(program):
        if isinstance(e := get(place), s.Call) and e.times is not None:
            once = s.Call(0, 0, e.name, e.arguments)
            yield [(place, once)]
            yield [(place, s.Call(0, 0, e.name, [once]))]


def branches(program: s.Program) -> Iterator[Edit]:
    """Keep an `if` only for what it observes: all its branches end in `true`, whatever its type."""
    for e in nodes(program, s.If):
        ends: list[Place] = []
        todo: list[Place] = [(e, "then"), (e, "otherwise")]
        while todo:
            inner = get(place := todo.pop())
            if isinstance(inner, s.If | s.Let):
                todo += [(inner, f) for f in ("then", "otherwise", "body") if hasattr(inner, f)]
            else:
                ends.append(place)
        yield [(place, constant(BOOL, True)) for place in ends]


def bodies(program: s.Program) -> Iterator[Edit]:
    """Put a function's body in place of a call."""
    for place in all_places(program):
        if is_call(call := get(place)):
            given = zip(call.function.parameters, call.arguments, strict=True)
            bindings = deque([s.Binding(0, parameter.name, e) for parameter, e in given])
            others = [f for f in program.functions if f is not call.function]
            inlined = s.Let(0, 0, bindings, call.function.body)
            yield [(place, inlined), ((program, "functions"), others)]


def substitutions(program: s.Program) -> Iterator[Edit]:
    """Put a name's value where the name is read."""
    uses = readers(program)
    for e in nodes(program, s.Let):
        for binding in reversed(e.bindings):
            others = deque([other for other in e.bindings if other is not binding])
            for value in (
                binding.value,
                *[constant(binding.type, high) for high in (True, False)],
            ):
                yield [((e, "bindings"), others), *[(use, value) for use in uses.get(binding, ())]]


def signatures(program: s.Program) -> Iterator[Edit]:
    """Drop a declared result, or a parameter with its arguments; or make one a bool."""
    for function in program.functions:
        yield [((function, "result"), None)]
        calls = [e for e in nodes(program, s.Call) if is_call(e) and e.function is function]
        for i, parameter in enumerate(function.parameters):
            if len(function.parameters) > 1:
                lists = [(function, "parameters"), *[(call, "arguments") for call in calls]]
                yield [(place, get(place)[:i] + get(place)[i + 1 :]) for place in lists]
            arguments: Edit = [((call.arguments, i), constant(BOOL, True)) for call in calls]
            yield [((parameter, "type"), BOOL), *arguments]


def literals(program: s.Program) -> Iterator[Edit]:
    """Smaller numbers, even odds, shorter lists and tables."""
    for e in nodes(program, s.Expr):
        for field in ("value", "times"):
            if type(n := getattr(e, field, None)) is int:
                for smaller in _smaller(n):
                    yield [((e, field), smaller)]
        if isinstance(e, s.List) and len(e.items) > 1:
            yield [((e, "items"), e.items[1:])]
            yield [((e, "items"), e.items[:-1])]
        if isinstance(e, s.Draw):
            for texts in _simpler_literals(e):
                yield [((e, "literals"), texts)]


def _smaller(n: int) -> list[int]:
    return [smaller for smaller in (0, 1, n // 2, n - n // 8, n - 1) if 0 <= smaller < n]


def _simpler_literals(e: s.Draw) -> Iterator[tuple[str, ...]]:
    match e.kind, e.literals:
        case "uniform", [low, high] if (low + high).isdigit():
            yield from ((low, str(smaller)) for smaller in _smaller(int(high)))
            yield from ((str(smaller), high) for smaller in _smaller(int(low)))
        case "binomial", [trials, p] if trials.isdigit():
            yield from ((str(smaller), p) for smaller in _smaller(int(trials)))
            yield trials, "0.5"
        case "discrete", texts if len(texts) > 1:
            zeros = ("0.0",) * (len(texts) - 2)
            yield "0.5", "0.5", *zeros
            yield "0.5", *zeros, "0.5"
            if zeros and "/" not in "".join(texts):
                for i in reversed(range(len(texts) - 1)):
                    joined = ARITHMETIC.add(Decimal(texts[i]), Decimal(texts[i + 1]))
                    yield *texts[:i], f"{joined:f}", *texts[i + 2 :]


EDITS: tuple[Edits, ...] = (
    *(results, definitions, steps, bodies, substitutions),
    *(parts, booleans, iterations, branches, definitions, signatures, literals),
)
