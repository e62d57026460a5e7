"""The pass *schedule*: an order of the steps that keeps the diagrams narrow.

Between two steps, a diagram has up to one node for each joint value of the *live* names, those
that are defined but still to be read. So a step costs about the product of their domain sizes,
times its own flips, and an order costs the sum over its steps. Finding the best is NP-hard. This
is a beam search from the last step to the first, wider the more there is to gain.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import itemgetter

from bdd.limits import Tick
from compile import core
from compile.core import Step, Var
from compile.signature import of_step

MAX_LIVE = 100  # with more live names than this, no order is good
MAX_BEAM = 64
NODES_PER_MOVE = 100  # estimated nodes that justify one more move of the search

Link = tuple[int, "Link"] | None

# The end of an order: its promise (lower is better), its cost, the product of the live sizes, the
# steps not yet placed as a bit set, the live steps, and the placed ones as a linked list.
Tail = tuple[float, float, float, int, frozenset[int], Link]


def schedule(steps: Sequence[Step], results: Iterable[Var], tick: Tick) -> Sequence[Step]:
    """The steps in a cheap order, given the names that are read after the last of them."""
    return best_order(steps, results, tick)[1]


def best_order(
    steps: Sequence[Step], results: Iterable[Var], tick: Tick, max_beam: int = MAX_BEAM
) -> tuple[float, Sequence[Step]]:
    graph = Graph(steps, results)
    best = min(graph.as_written(), graph.search(1, tick), key=itemgetter(0))
    beam = int(min(max_beam, best[0] / len(steps) / NODES_PER_MOVE, 20_000 / len(steps)))
    if beam > 1:
        best = min(best, graph.search(beam, tick), key=itemgetter(0))
    return best[0], [steps[i] for i in best[1]]


def domain_size(step: Step) -> int:
    """How many values a step can have, as far as its tree of `if`s tells."""
    tables = set()
    todo = [step.definition]
    while todo:
        e = todo.pop()
        if type(e) is core.If:
            todo += e.operands[1:]
        elif type(e) is core.Discrete:
            tables.add(e.label[0])
        elif type(e) is core.Op and e.label == "one_hot":
            todo += e.operands
        else:
            return 1 << min(e.width, 8)
    return len({i for weights in tables for i, weight in enumerate(weights) if weight})


class Graph:
    """The steps by number: what each reads, and which steps must come after it."""

    def __init__(self, steps: Sequence[Step], results: Iterable[Var]) -> None:
        number: dict[Var, int] = {step: i for i, step in enumerate(steps)}
        self.reads = [{number[v] for v in of_step(step)[2] if v in number} for step in steps]
        self.results = frozenset([number[v] for v in results if v in number])
        for step in steps:
            step.size = step.size or domain_size(step)
        self.sizes = [step.size for step in steps]
        self.later: list[list[int]] = [[] for _ in steps]
        for i, reads in enumerate(self.reads):
            for earlier in reads:
                self.later[earlier].append(i)
        if any([step.definition.effects & core.FAULTS for step in steps]):
            # Whether a run comes to a fault depends on what was observed before it.
            effects = [i for i, step in enumerate(steps) if step.definition.effects]
            for earlier, following in zip(effects, effects[1:], strict=False):
                self.later[earlier].append(following)

    def start(self) -> Tail:
        width = 1.0
        for i in self.results:
            width *= self.sizes[i]
        return 0.0, 0.0, width, (1 << len(self.sizes)) - 1, self.results, None

    def place(self, tail: Tail, i: int) -> Tail:
        """The tail with step `i` put in front of it."""
        _, cost, width, unplaced, live, link = tail
        size = self.sizes[i]
        if i in live:
            width /= size
        for read in self.reads[i]:
            if read not in live:
                width *= self.sizes[read]
        cost += width * size
        live = live.union(self.reads[i]) - {i}
        return cost + 8 * width, cost, width, unplaced ^ 1 << i, live, (i, link)

    def as_written(self) -> tuple[float, list[int]]:
        tail = self.start()
        for i in reversed(range(len(self.sizes))):
            if len(tail[4]) > MAX_LIVE:
                return float("inf"), list(range(len(self.sizes)))
            tail = self.place(tail, i)
        return tail[1], list(range(len(self.sizes)))

    def choices(self, unplaced: int, live: frozenset[int]) -> set[int]:
        """Steps that can go in front: the last unplaced one, live ones, and their last readers."""
        found = {unplaced.bit_length() - 1}
        for i in live:
            waiting = self.waiting(i, unplaced)
            if waiting < 0:
                found.add(i)
            elif self.waiting(waiting, unplaced) < 0:
                found.add(waiting)
        return found

    def waiting(self, i: int, unplaced: int) -> int:
        for j in reversed(self.later[i]):
            if unplaced >> j & 1:
                return j
        return -1

    def search(self, beam: int, tick: Tick) -> tuple[float, list[int]]:
        tails = [self.start()]
        for _ in self.sizes:
            tick()
            if len(tails[0][4]) > MAX_LIVE:
                return float("inf"), []
            longer: dict[int, Tail] = {}
            for tail in tails:
                for i in sorted(self.choices(tail[3], tail[4]), reverse=True):
                    new = self.place(tail, i)
                    if new[3] not in longer or new[1] < longer[new[3]][1]:
                        longer[new[3]] = new
            tails = sorted(longer.values(), key=itemgetter(0))[:beam]
        order, link = [], tails[0][5]
        while link:
            i, link = link
            order.append(i)
        return tails[0][1], order
