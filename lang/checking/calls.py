"""Which function a name means, and which functions call each other."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator

from bdd.support.graphs import components
from bdd.support.limits import Tick
from lang.support.errors import DiceError
from lang.syntax import tree as s
from lang.syntax.types import NUM, Type


class UnknownFunction(DiceError):
    """A later definition could mend it."""


class Functions:
    """A name means the nearest function above, and otherwise the first below."""

    def __init__(self, functions: list[s.Function]) -> None:
        self.functions = functions
        self.positions: dict[s.Function | None, int] = {f: i for i, f in enumerate(functions)}
        self.positions[None] = len(functions)  # of the main expression
        self.namesakes: dict[str, list[int]] = {}
        for i, function in enumerate(functions):
            self.namesakes.setdefault(function.name, []).append(i)

    def named(self, name: str, caller: s.Function | None) -> s.Function | None:
        if not (found := self.namesakes.get(name)):
            return None
        return self.functions[found[max(0, bisect_right(found, self.positions[caller]) - 1)]]

    def resolve(self, e: s.Call, caller: s.Function | None) -> s.Function | None:
        """The function that is called. Makes `fold(f, e, xs)` a call of `f` that folds."""
        if e.name == "fold" and not e.folds:
            own = self.named("fold", caller)
            match e.arguments:
                case _ if own and self.positions[own] <= self.positions[caller]:
                    pass
                case [s.Name(name=step), initial, items] if not own or step in self.namesakes:
                    e.name, e.arguments, e.folds = step, [initial, items], True
        return self.named(e.name, caller)

    def callees(self, caller: s.Function) -> list[s.Function]:
        found, todo = [], [caller.body]
        for e in todo:
            if type(e) is s.Call and (callee := self.resolve(e, caller)):
                found.append(callee)
            todo += s.children(e)
        return found

    def callees_first(self, tick: Tick) -> Iterator[list[s.Function]]:
        """The strongly connected components of the calls. Each function of one that has a cycle
        gets it as its `group`."""
        callees = {function: self.callees(function) for function in self.functions}
        for group in components(self.functions, callees.__getitem__, tick):
            group.sort(key=self.positions.__getitem__)
            for member in group:
                member.group = group if group[1:] or member in callees[member] else []
            yield group


def converting(e: s.Call, state: Type) -> s.Function:
    """The function that `iterate` or `fold` repeats, with its result made a `state` again."""
    own = e.function
    wrapper, call = _forwarding(e, [(p.name, p.type) for p in own.parameters], own.body.type)
    call.function, wrapper.body, wrapper.result = own, s.Convert(call, state), state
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
