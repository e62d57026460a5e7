"""The real compiler, noting each rule as it is applied. `Compiler` itself knows nothing of this.

Recording costs a constant for each rule and each node made, on average. So the size of the
diagrams is followed from one rule to the next and not counted anew, and of a long compilation
only the first events are kept whole, then ever fewer.
"""

from __future__ import annotations

from collections.abc import Sequence

from bdd.core.diagram import FALSE, TRUE, Node, extract
from bdd.core.engine import Engine
from compile.core import tree as core
from compile.judgement import Bits, Compiled, CompiledStep, Premise
from compile.settings import Settings
from compile.views.naming import Naming

KEPT_IN_FULL = 400  # events; after them, each one kept is a sixteenth further on than the last
MAX_SNAPSHOT = 100_000  # nodes and roots in one snapshot
SNAPSHOT_BUDGET = 1_000_000  # and in all together
MEASURING_BUDGET = 1_000_000  # nodes and roots to look at, and EFFORT more for each rule and node
EFFORT = 8

# What an event is about
EXPRESSION, NAMING, BINDING, FUNCTION, PROGRAM = "expression", "name", "bind", "function", "program"


class Event:
    """One rule, applied to `subject`: an expression, a step or, for FUNCTION, the first call.

    `context` is the origin of the nearest expression around it, and `position` its place among its
    fellow operands. A premise is None if its event was not kept. `nodes` is a snapshot of the
    diagrams after the rule, with the roots `value` and `accept`; empty if they were too large.
    """

    def __init__(self, number: int, kind: str, subject: core.Expr) -> None:
        self.number, self.kind, self.subject = number, kind, subject
        self.context: object = None
        self.position = 0
        self.premises: list[Event | None] = []
        self.copied = False  # from a template, so that no rule ran on the definition or the body
        self.placeholders = 0  # how many it makes, or takes out
        self.nodes: list[Node] = []
        self.value: list[int] = []
        self.accept = TRUE


class _Frame:
    """A rule under way, and the events that ended directly inside it."""

    __slots__ = ("origin", "premises")

    def __init__(self, origin: object) -> None:
        self.origin = origin
        self.premises: list[Event | None] = []


class Recording(Naming):
    """For one program. Afterwards `sizes` and `made` have an entry for every rule applied: the
    nodes in its diagrams (None if counting them was too dear), and the nodes made up to then."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.events: list[Event] = []
        self.sizes: list[int | None] = []
        self.made: list[int] = []
        self._frames = [_Frame(None)]
        self._muted = False
        self._definitions: dict[core.Step, list[Event | None]] = {}
        self._bodies: dict[core.Function, Event | None] = {}
        self._census = _Census(self.engine)
        self._next_kept = 0
        self._room = SNAPSHOT_BUDGET

    def c_prog(self, main: core.Expr) -> Compiled:
        compiled = super().c_prog(main)
        self._record(PROGRAM, main, compiled[0], compiled[1], [])
        return compiled

    def compile(self, e: core.Expr) -> Compiled:
        if self._muted or isinstance(e, core.Let):  # a chain's events are those of its steps
            return super().compile(e) if self._muted else self._chain(e)
        calls = self.calls
        self._enter(e)
        self._muted = isinstance(e, core.Discrete)  # its tree of `if`s is nowhere in the source
        compiled = super().compile(e)
        self._muted = False
        premises = self._frames.pop().premises
        copied = isinstance(e, core.Call) and self.calls == calls
        if isinstance(e, core.Call) and copied:  # a specialised function has many bodies
            specialised = "specialise" in self.settings.passes
            premises.append(None if specialised else self._bodies.get(e.label))
        if event := self._record(EXPRESSION, e, compiled[0], compiled[1], premises):
            event.copied = copied
        return compiled

    def _chain(self, e: core.Expr) -> Compiled:
        self._enter(e)
        compiled = super().compile(e)
        last = self._frames.pop().premises[-1]
        self._frames[-1].premises.append(last)
        return compiled

    def c_step(self, step: core.Step, named: bool) -> CompiledStep:
        self._enter(step)
        value, (substitutions, accept, _) = compiled = super().c_step(step, named)
        premises = self._definitions[step] = self._frames.pop().premises
        if event := self._record(NAMING, step, value, accept, premises):
            event.copied = not premises
            event.placeholders = sum([last - first + 1 for first, last, _ in substitutions])
        return compiled

    def c_bind(self, step: core.Step | core.Call, premise: Premise, rest: Compiled) -> Compiled:
        compiled = super().c_bind(step, premise, rest)
        if isinstance(step, core.Step):  # a call's is part of C-FuncCall
            premises = [
                *(self._definitions.pop(step, None) or [None]),
                self._frames[-1].premises[-1],
            ]
            if event := self._record(BINDING, step, compiled[0], compiled[1], premises):
                event.placeholders = sum([last - first + 1 for first, last, _ in premise[0]])
        return compiled

    def c_func(self, e: core.Call, arguments: Bits) -> Compiled:
        self._enter(e)
        compiled = super().c_func(e, arguments)
        self._frames.pop()
        self._bodies[e.label] = self._record(FUNCTION, e, compiled[0], compiled[1], [])
        return compiled

    def _enter(self, e: core.Expr) -> None:
        self._frames.append(_Frame(e.origin or self._frames[-1].origin))

    def _record(
        self, kind: str, subject: core.Expr, value: Bits, accept: int, premises: list[Event | None]
    ) -> Event | None:
        number, frame, event = len(self.sizes), self._frames[-1], None
        self.made.append(len(self.engine.nodes) + self.engine.collected)
        allowance = MEASURING_BUDGET + EFFORT * (number + self.made[-1])
        affordable = self._census.work < allowance or kind == PROGRAM
        size = self._census.move_to(value, accept) if affordable else None
        self.sizes.append(size)
        if number >= self._next_kept or kind == PROGRAM:
            self._next_kept = number + 1 + (number // 16 if number >= KEPT_IN_FULL else 0)
            event = Event(number, kind, subject)
            event.context, event.position = frame.origin, len(frame.premises)
            event.premises = premises
            self.events.append(event)
            if size and size + len(value) <= min(self._room, MAX_SNAPSHOT):
                self._room -= size + len(value)
                event.nodes, roots = extract(self.engine.nodes, (accept, *value))
                event.accept, *event.value = roots
        frame.premises.append(event)
        return event


class _Census:
    """Counts the nodes of one set of diagrams after another, looking only at what differs.

    `references` has, for each inner node of the current ones, its number of parents and roots.
    """

    def __init__(self, engine: Engine) -> None:
        self.nodes = engine.nodes
        self.references: dict[int, int] = {}
        self.value: Bits = ()
        self.accept = FALSE
        self.youngest = TRUE, self.nodes[TRUE]
        self.work = 0

    def move_to(self, value: Bits, accept: int) -> int:
        """Their size, terminals included."""
        nodes, (index, node) = self.nodes, self.youngest
        if index >= len(nodes) or nodes[index] is not node:  # collecting has rebuilt the nodes
            self.references, self.value, self.accept = {}, (), FALSE
        same = value is self.value
        self._count((accept,) if same else (accept, *value), 1)
        self._count((self.accept,) if same else (self.accept, *self.value), -1)
        self.value, self.accept, self.youngest = value, accept, (len(nodes) - 1, nodes[-1])
        if self.references:
            return len(self.references) + 2
        self.work += len(value)
        return len({accept, *value})

    def _count(self, roots: Sequence[int], change: int) -> None:
        nodes, references, todo = self.nodes, self.references, list(roots)
        self.work += len(todo)
        while todo:
            u = todo.pop()
            if u > TRUE:
                before = references.pop(u, 0)
                if after := before + change:
                    references[u] = after
                if not (before and after):  # it comes or goes, and takes its children along
                    todo += nodes[u][1:]
                    self.work += 1
