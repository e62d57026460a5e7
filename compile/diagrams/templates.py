"""A call is a copy: compile something once, then repeat the result on other variables.

This is the paper's RefreshFlips. If the inputs are the same diagrams as before but for their
levels, so are the results. Fresh variables always lie below the inputs', so the relabelling keeps
the order, and copying takes one look into the unique table for each node.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from itertools import count
from typing import Any

from bdd.core.engine import BOTTOM, CHECK_EVERY, FALSE, TRUE, Engine, extract
from bdd.core.joint import Substitution, relabel
from compile.core.tree import Bits, Function
from compile.diagrams.lets import CompiledStep
from compile.diagrams.variables import Order, Role

# Some diagrams apart from their levels, as a number; and those levels, from the top down.
Shape = tuple[int, list[int]]

MAX_ROWS = 1_000_000  # in all templates together; beyond that they are forgotten
MAX_SHAPES = 256

_NUMBERS = count()


class Template:
    """A compiled step with ranks for its levels: first the inputs', then the fresh ones."""

    def __init__(
        self, engine: Engine, order: Order, inputs: list[int], compiled: CompiledStep
    ) -> None:
        value, (substitutions, accept, fault) = compiled
        nodes, roots = extract(engine.nodes, (accept, fault, *value))
        self.accept, self.fault, *self.value = roots
        joints = [(first, last, relabel(rows, at)) for first, last, rows, at in substitutions]
        used = {level for level, _, _ in nodes}
        for first, last, rows in joints:
            used.update(range(first, last + 1), [level for level, _, _ in rows])
        fresh = sorted(used - {*inputs, BOTTOM})
        self.rank = rank = {level: i for i, level in enumerate([*inputs, *fresh])}
        self.roles: list[Role] = [order.roles[level] for level in fresh]
        self.nodes = relabel(nodes[2:], rank)
        self.joints = [
            (rank[first], rank[last], relabel(rows, rank)) for first, last, rows in joints
        ]
        self.size = len(nodes) + len(value) + sum([len(rows) for _, _, rows in joints])
        self.shape: Shape | None = None  # of the value, in ranks

    def copy(self, engine: Engine, levels: list[int]) -> CompiledStep:
        make, made = engine.make, [FALSE, TRUE]
        if len(self.nodes) > CHECK_EVERY:
            engine.tick()
        for rank, low, high in self.nodes:
            made.append(make(levels[rank], made[low], made[high]))
        value = []
        for u in self.value:
            value.append(made[u])
        substitutions: list[Substitution] = []
        for first, last, rows in self.joints:
            substitutions.append((levels[first], levels[last], rows, levels))
        return tuple(value), (substitutions, made[self.accept], made[self.fault])


class Templates:
    def __init__(self, engine: Engine, fresh_level: Callable[[Role], int]) -> None:
        self.engine, self.fresh_level = engine, fresh_level
        self.known: dict[tuple[Hashable, int], Template] = {}
        self.numbers: dict[Hashable, int] = {}
        self.called: set[Function] = set()
        self.finished = 0  # how many of those first calls have returned
        self.size = self.copies = 0
        # Most inputs are the value of a recent copy. The engine empties this with its caches.
        self.shapes: dict[Any, Any] = engine.computed.setdefault("shape", {})

    def shape(self, bits: Bits) -> Shape:
        nodes, roots = extract(self.engine.nodes, bits)
        levels = sorted({level for level, _, _ in nodes})
        key = (*roots, *relabel(nodes, {level: i for i, level in enumerate(levels)}))
        if key not in self.numbers:
            self.size += len(key)
            self.numbers[key] = next(_NUMBERS)
        shape = self.shapes[bits] = self.numbers[key], levels[:-1]
        return shape

    def call(
        self, order: Order, function: Function, inputs: Bits, compile_it: Callable[[], CompiledStep]
    ) -> CompiledStep:
        """A function that is called from one place may never be needed again, as with the levels
        of most recursions. So it gets no template until its second call."""
        if function.sites == 1 and function not in self.called:
            self.called.add(function)
            compiled = compile_it()
            self.finished += 1
            return compiled
        return self.copy(function, inputs) or self.record(order, function, inputs, compile_it)

    def copy(self, what: Hashable, inputs: Bits) -> CompiledStep | None:
        """`what` compiled on `inputs`, if it has met inputs of that shape before."""
        shapes = self.shapes
        number, levels = shapes.get(inputs) or self.shape(inputs)
        if len(shapes) > MAX_SHAPES:
            shapes.clear()
        template = self.known.get((what, number))
        if template is None:
            return None
        self.copies += 1
        levels, fresh_level = levels.copy(), self.fresh_level
        for role in template.roles:
            levels.append(fresh_level(role))
        compiled = template.copy(self.engine, levels)
        if template.shape:
            shapes[compiled[0]] = template.shape[0], [levels[i] for i in template.shape[1]]
        return compiled

    def record(
        self, order: Order, what: Hashable, inputs: Bits, compile_it: Callable[[], CompiledStep]
    ) -> CompiledStep:
        """Compile `what` on `inputs`, and keep a template of it."""
        number, levels = self.shapes.get(inputs) or self.shape(inputs)
        interleaved = len(order.interleaved)
        compiled = compile_it()
        if len(order.interleaved) > interleaved:  # its fresh variables lie among older ones
            return compiled
        if self.size > MAX_ROWS:
            self.known, self.numbers, self.size = {}, {}, 0
        self.known[what, number] = template = Template(self.engine, order, levels, compiled)
        self.size += template.size
        if template.joints:  # then the value is over placeholders, so its shape is small
            number, levels = self.shape(compiled[0])
            template.shape = number, [template.rank[level] for level in levels]
        return compiled
