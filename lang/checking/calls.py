"""Which function a name means, and which functions call each other."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from functools import cache

from bdd.support.limits import Tick
from lang.support.errors import DiceError
from lang.syntax import tree as s
from lang.syntax.types import NUM, Type


class UnknownFunction(DiceError):
    """A later definition could mend it."""


class Functions:
    """A name means the nearest function above, and otherwise the first below.

    A call's `position` is the number of functions that begin above it.
    """

    def __init__(self, program: s.Program) -> None:
        self.program = program
        self.positions = {f: i for i, f in enumerate(program.functions, 1)}  # of their bodies
        self.namesakes: dict[str, list[s.Function]] = {}
        for function in program.functions:
            self.namesakes.setdefault(function.name, []).append(function)

    def top_level(self) -> Iterator[tuple[s.Binding, int]]:
        """Each top-level binding, with the position of its value."""
        below = Counter([function.after for function in self.positions])
        position = below[None]
        for binding in self.program.bindings:
            yield binding, position
            position += below.get(binding, 0)

    def named(self, name: str, position: int) -> s.Function | None:
        if not (found := self.namesakes.get(name)):
            return None
        above = bisect_right(found, position, key=self.positions.__getitem__)
        return found[above - 1] if above else found[0]

    def resolve(self, e: s.Call, position: int) -> s.Function | None:
        """The function that is called. Makes `fold(f, e, xs)` a call of `f` that folds."""
        if e.name == "fold" and not e.folds:
            own = self.named("fold", position)
            match e.arguments:
                case _ if own and self.positions[own] <= position:
                    pass
                case [s.Name(name=step), initial, items] if not own or step in self.namesakes:
                    e.name, e.arguments, e.folds = step, [initial, items], True
        return self.named(e.name, position)

    def calls(self, root: s.Expr, position: int) -> dict[s.Call, s.Function]:
        """Those in `root` that call a function of the program."""
        found = {}
        for e in s.walk(root):
            if type(e) is s.Call and (callee := self.resolve(e, position)):
                found[e] = callee
                if e.count:
                    found |= self.calls(e.count, position)
        return found

    def callees_first(
        self, roots: Iterable[s.Function], done: Container[s.Function], tick: Tick
    ) -> Iterator[list[s.Function]]:
        """The strongly connected components of the calls from `roots`, but for the functions that
        are `done`. Each function of a component that has a cycle gets it as its `group`."""

        from bdd.support.graphs import components

        @cache
        def callees(f: s.Function) -> list[s.Function]:
            return [g for g in self.calls(f.body, self.positions[f]).values() if g not in done]

        for group in components(roots, callees, tick):
            group.sort(key=self.positions.__getitem__)
            if len(group) > 1 or group[0] in callees(group[0]):
                for member in group:
                    member.group = group
            yield group


def longest_list(program: s.Program) -> int:
    """Of the lists that are written out. The data of a `fold` never become a list value."""
    functions, longest = Functions(program), 0
    roots = {f.body: position for f, position in functions.positions.items()}
    roots |= {b.value: position for b, position in functions.top_level() if b.value}
    roots[program.result] = len(program.functions)
    for root, position in roots.items():
        data = set()
        for e in s.walk(root):
            if isinstance(e, s.Call):
                functions.resolve(e, position)
                if e.folds:
                    data.add(e.arguments[-1])
            elif isinstance(e, s.List) and e not in data:
                longest = max(longest, len(e.items))
    return longest


def converting(e: s.Call, state: Type) -> s.Function:
    """The function that `iterate` or `fold` repeats, with its result made a `state` again."""
    own = e.function
    wrapper, call = _forwarding(e, [(p.name, p.type) for p in own.parameters], own.body.type)
    call.function, wrapper.body, wrapper.result = own, s.Convert(call, state), state
    wrapper.reads = own.reads
    return wrapper


def extreme(e: s.Call) -> s.Function:
    """`min` or `max` as a function that `fold` can take."""
    wrapper, call = _forwarding(e, [("a", NUM), ("b", NUM)], NUM)
    call.builtin = True
    return wrapper


def _forwarding(e: s.Call, names: list[tuple[str, Type]], t: Type) -> tuple[s.Function, s.Call]:
    """A function whose body only passes its parameters on to what `e` names."""
    parameters = [s.parameter(e.start, name, own) for name, own in names]
    call = s.Call(e.start, e.end, e.name, [])
    call.type = t
    for parameter in parameters:
        call.arguments.append(name := s.Name(e.start, e.end, parameter.name))
        name.binding, name.type = parameter, parameter.type
    return s.Function(e.start, e.name, parameters, t, call), call
