"""The pass *schedule*: an order of the steps that keeps the diagrams narrow.

Between two steps, a diagram has up to one node for each joint value of the *live* names, those
that are defined but still to be read. So a step costs about the product of their domain sizes,
times its own flips, and an order costs the sum over its steps. Finding the best is NP-hard. This
is a beam search from the last step to the first, wider the more there is to gain.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf, prod
from operator import attrgetter, itemgetter
from typing import NamedTuple

from bdd.support.limits import Tick
from compile.core import tree as core
from compile.core.liveness import reads
from compile.core.tree import Step, Var
from compile.diagrams.rules import Compiler

MAX_LIVE = 100  # with more live names than this, no order is good
LONG = 1000  # a chain of more steps is left as written, unless that is wide
LIVE_PER_TICK = 24  # a move looks at every live name, and a tick stands for a fixed amount of work
MAX_BEAM = 64
MAX_MOVES = 20_000  # the number of steps times the width of the beam is at most this
NODES_PER_MOVE = 100  # so many estimated nodes justify one more move
LOOK_AHEAD = 8  # the live names are expected to stay live for so many more steps
UNREAD = 8  # so many steps that nothing reads, such as observations, are tried at each move
MAX_TABLE = 4096  # a step is expected to tell at most so many joint values of its inputs apart

Link = tuple[int, "Link"] | None


class Tail(NamedTuple):
    """The end of an order. The search keeps those whose `promise` is lowest."""

    promise: float
    cost: float
    width: float  # the product of the live steps' numbers of values
    unplaced: int  # a bit for each step that is still to be put in front
    live: frozenset[int]
    placed: Link  # the steps of the tail, as a linked list


class SchedulePass(Compiler):
    def steps_of(self, e: core.Let) -> Sequence[Step]:
        steps = super().steps_of(e)
        if not is_tangled(steps):
            return steps
        return schedule(steps, self.computed_on(e.body), self.settings.tick)


def is_tangled(steps: Sequence[Step]) -> bool:
    """Whether more than two of the steps are ever waiting to be read. If not, no order helps."""
    own, waiting = set(steps), set[Var]()
    for step, read in zip(reversed(steps), reversed(reads(steps)), strict=True):
        waiting.discard(step)
        waiting.update(read)
        if len(waiting) > 2:
            waiting &= own
            if len(waiting) > 2:
                return True
    return False


def schedule(steps: Sequence[Step], results: Iterable[Var], tick: Tick) -> Sequence[Step]:
    """The steps in a cheap order, given the names read at the end. Source order wins a tie."""
    graph, count = Graph(steps, results), max(len(steps), 1)
    best = graph.as_written()
    if count < LONG or best[0] > count * NODES_PER_MOVE:
        best = min(best, graph.search(1, tick), key=itemgetter(0))
    beam = int(min(MAX_BEAM, best[0] / count / NODES_PER_MOVE, MAX_MOVES / count))
    if beam > 1:
        best = min(best, graph.search(beam, tick), key=itemgetter(0))
    return [steps[i] for i in best[1]]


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
            return 1 if type(e) is core.Observe else 1 << min(e.width, 8)
    return len({i for weights in tables for i, weight in enumerate(weights) if weight})


class Graph:
    """The steps by number: what each `reads`, and which must come `later` than it."""

    def __init__(self, steps: Sequence[Step], results: Iterable[Var]) -> None:
        number: dict[Var, int] = {step: i for i, step in enumerate(steps)}
        self.reads = [{number[v] for v in read if v in number} for read in reads(steps)]
        self.results = frozenset([number[v] for v in results if v in number])
        for step in steps:
            step.domain = step.domain or domain_size(step)
        self.sizes = [step.domain for step in steps]
        self.later: list[list[int]] = [[] for _ in steps]
        for i, read in enumerate(self.reads):
            for earlier in read:
                self.later[earlier].append(i)
        for read in (*self.reads, set(self.results)):
            # If this is feasible, it is by a structure that the estimate cannot see, such as a
            # selector before the things it selects. The author's order is the best guess.
            if len(read) > 3 and prod([self.sizes[i] for i in read]) > MAX_TABLE:
                self.keep_in_order(sorted(read))
        if any([step.definition.effects & core.FAULTS for step in steps]):
            # Whether a run comes to a fault depends on what was observed before it.
            self.keep_in_order([i for i, step in enumerate(steps) if step.definition.effects])
        self.unread = [i for i, later in enumerate(self.later) if not later]

    def keep_in_order(self, steps: list[int]) -> None:
        for earlier, following in pairwise(steps):
            insort(self.later[earlier], following)

    def start(self, unplaced: int) -> Tail:
        width = prod([self.sizes[i] for i in self.results], start=1.0)
        return Tail(0.0, 0.0, width, unplaced, self.results, None)

    def place(self, tail: Tail, i: int) -> Tail:
        """The tail with step `i` put in front of it."""
        _, cost, width, unplaced, live, link = tail
        if i in live:
            width /= self.sizes[i]
        for read in self.reads[i]:
            if read not in live:
                width *= self.sizes[read]
        cost += width * self.sizes[i]
        live = live.union(self.reads[i]) - {i}
        if unplaced:
            unplaced ^= 1 << i
        return Tail(cost + LOOK_AHEAD * width, cost, width, unplaced, live, (i, link))

    def as_written(self) -> tuple[float, Sequence[int]]:
        tail, order = self.start(unplaced=0), range(len(self.sizes))  # no choice is left
        for i in reversed(order):
            if len(tail.live) > MAX_LIVE:
                return inf, order
            tail = self.place(tail, i)
        return tail.cost, order

    def choices(self, unplaced: int, live: frozenset[int]) -> list[int]:
        """Steps that can go in front: live ones, their last readers, and some unread ones."""
        found = {unplaced.bit_length() - 1}
        end = bisect_left(self.unread, unplaced.bit_length())
        found.update([i for i in self.unread[max(0, end - UNREAD) : end] if unplaced >> i & 1])
        for i in live:
            waiting = self.waiting_for(i, unplaced)
            if waiting < 0:
                found.add(i)
            elif self.waiting_for(waiting, unplaced) < 0:
                found.add(waiting)
        return sorted(found, reverse=True)

    def waiting_for(self, i: int, unplaced: int) -> int:
        """An unplaced step that must come later than `i`, or -1."""
        later = self.later[i]
        for k in range(bisect_left(later, unplaced.bit_length()) - 1, -1, -1):
            if unplaced >> later[k] & 1:
                return later[k]
        return -1

    def search(self, beam: int, tick: Tick) -> tuple[float, Sequence[int]]:
        tails = [self.start((1 << len(self.sizes)) - 1)]
        for _ in self.sizes:
            if len(tails[0].live) > MAX_LIVE:
                return inf, []
            longer: dict[int, Tail] = {}
            for tail in tails:
                for _ in range(1 + len(tail.live) // LIVE_PER_TICK):
                    tick()
                for i in self.choices(tail.unplaced, tail.live):
                    new = self.place(tail, i)
                    if new.unplaced not in longer or new.cost < longer[new.unplaced].cost:
                        longer[new.unplaced] = new
            tails = sorted(longer.values(), key=attrgetter("promise"))[:beam]
        order, link = [], tails[0].placed
        while link:
            i, link = link
            order.append(i)
        return tails[0].cost, order
