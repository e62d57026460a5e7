"""A call is a copy: compile something once, then repeat the result on other variables.

This is the paper's RefreshFlips. If the inputs are the same diagrams as before but for their
levels, so are the results. Fresh variables always lie below the inputs', so the relabelling keeps
the order, and copying takes one look into the unique table for each node.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

from bdd.diagram import BOTTOM, FALSE, TRUE, Node, extract
from bdd.engine import Engine
from compile.circuits import Bits
from compile.order import Kind, Order
from compile.placeholders import Pending

Outcome = tuple[Bits, Pending]

MAX_ROWS = 1_000_000  # in all templates together; beyond that they are forgotten


class Template:
    """An outcome, with each level replaced by its rank: first the inputs', then the fresh ones."""

    def __init__(self, engine: Engine, order: Order, inputs: list[int], outcome: Outcome) -> None:
        value, (cuts, accept, fault) = outcome
        nodes, (self.accept, self.fault, *self.value) = extract(
            engine.nodes, (accept, fault, *value)
        )
        used = {level for level, _, _ in nodes}
        for first, last, rows in cuts:
            used.update(range(first, last + 1), [level for level, _, _ in rows])
        fresh = sorted(used - {*inputs, BOTTOM})
        rank = {level: i for i, level in enumerate([*inputs, *fresh])} | {BOTTOM: -1}
        self.kinds: list[Kind] = [order.kinds[level] for level in fresh]
        self.nodes = _relabel(nodes[2:], rank)
        self.cuts = [(rank[first], rank[last], _relabel(rows, rank)) for first, last, rows in cuts]
        self.size = len(nodes) + sum([len(rows) for _, _, rows in cuts])

    def copy(self, engine: Engine, order: Order, inputs: list[int]) -> Outcome:
        levels = [*inputs, *map(order.take, self.kinds), BOTTOM]
        make, made = engine.make, [FALSE, TRUE]
        for rank, low, high in self.nodes:
            made.append(make(levels[rank], made[low], made[high]))
        cuts = [(levels[a], levels[b], _relabel(rows, levels)) for a, b, rows in self.cuts]
        return tuple([made[u] for u in self.value]), (cuts, made[self.accept], made[self.fault])


def _relabel(rows: list[Node], levels: dict[int, int] | list[int]) -> list[Node]:
    return [(levels[level], low, high) for level, low, high in rows]


class Templates:
    def __init__(self) -> None:
        self.known: dict[Hashable, Template] = {}
        self.size = 0
        self.copies = 0

    def reuse(
        self,
        engine: Engine,
        order: Order,
        what: Hashable,
        inputs: Sequence[int],
        compile_it: Callable[[], Outcome],
    ) -> Outcome:
        """The outcome of `what` on `inputs`: a copy if it has met such inputs before."""
        nodes, roots = extract(engine.nodes, inputs)
        del nodes[:2]
        levels = sorted({level for level, _, _ in nodes})
        rank = dict(zip(levels, range(len(levels)), strict=True))
        key = (what, *roots, *_relabel(nodes, rank))
        template = self.known.get(key)
        if template is not None:
            self.copies += 1
            return template.copy(engine, order, levels)
        interleaved = order.interleaved
        outcome = compile_it()
        if order.interleaved == interleaved:  # else some fresh variables lie among older ones
            if self.size > MAX_ROWS:
                self.known, self.size = {}, 0
            template = self.known[key] = Template(engine, order, levels, outcome)
            self.size += template.size + len(key) + len(template.value)
        return outcome
