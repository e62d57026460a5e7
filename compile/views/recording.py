"""The real compiler, noting each rule as it is applied. `Compiler` itself knows nothing of this.

Only what the source shows gets an event: not the flags of a list, the checks behind a warning, or
the steps that lowering has added.

Recording costs a constant for each rule and new node, on average. So the size of the
diagrams is followed from one rule to the next and not counted anew, and of a long compilation
only the first events are kept whole, then ever fewer.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from bdd.core.engine import FALSE, TRUE, Engine, Node, extract
from compile.core import tree as core
from compile.core.tree import Bits
from compile.diagrams.lets import Compiled, CompiledStep, Premise
from compile.settings import Settings
from compile.views.naming import Naming, placeholders

# So many events are kept inside calls, and as many outside. After that the gaps between the kept
# ones grow, each to a sixteenth of the events so far.
KEPT_IN_FULL = 400
MAX_BODIES = 3  # how often one function's body is followed, as it recurses or is inlined
MAX_UNNAMED = 50  # so many unnamed Booleans get no placeholder; a longer chain would be too slow
MAX_SNAPSHOT = 100_000  # nodes and roots in one snapshot
SNAPSHOT_BUDGET = 1_000_000  # and in all together
# Measuring the sizes may look at so many nodes, and at EFFORT more for each rule and new node.
MEASURING_BUDGET, EFFORT = 1_000_000, 8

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
        self.call = 0  # the number of the call whose body it is in, or 0
        self.rank = 0  # its place among the events there
        self.body = 0  # for a call, its own number if its body was followed
        self.premises: list[Event | None] = []
        self.copied = False  # from a template, so that no rule ran on the definition or the body
        self.placeholders = 0  # how many it makes, or takes out
        self.nodes: list[Node] = []
        self.value: list[int] = []
        self.accept = TRUE


class _Frame:
    """A rule under way, and the events that ended directly inside it."""

    __slots__ = ("origin", "premises", "mentioned", "body")

    def __init__(self, origin: object) -> None:
        self.origin, self.body = origin, 0
        self.premises: list[Event | None] = []
        self.mentioned: set[core.Expr] = set()


class Recording(Naming):
    """For one program. Afterwards `sizes` and `made` have an entry for every event, kept or not:
    the nodes in its diagrams (None if counting them was too dear), and those made up to then.
    `lengths` has the number of events in each call, and `callees` its function."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.events: list[Event] = []
        self.sizes: list[int | None] = []
        self.made: list[int] = []
        self.lengths: Counter[int] = Counter()
        self.callees: list[str] = [""]
        self._frames = [_Frame(None)]
        self._call = self._unnamed = 0
        self._muted = False
        self._around: core.Expr | None = None  # the expression with no event that is under way
        self._definitions: dict[core.Step, list[Event | None]] = {}
        self._bodies: dict[core.Function, Event | None] = {}
        self._followed: Counter[str] = Counter()
        self._census = _Census(self.engine)
        self._next_kept = {False: 0, True: 0}  # by whether an event is inside a call
        self._room = SNAPSHOT_BUDGET

    def c_prog(self, main: core.Expr) -> Compiled:
        compiled = super().c_prog(main)
        self._record(PROGRAM, main, compiled[0], compiled[1], [])
        return compiled

    def compile(self, e: core.Expr) -> Compiled:
        if self._muted:
            return super().compile(e)
        around = self._around
        if not (isinstance(e, core.Let) or self._is_shown(e)):
            self._around = around if around and around.implicit else e
            compiled = super().compile(e)
            if isinstance(e, core.Observe) and compiled[1] != TRUE and e.implicit:  # a cut-off
                self._record(EXPRESSION, e, compiled[0], compiled[1], [])
            elif isinstance(e, core.Step) and not e.name and not around:
                self._frames[-1].premises += self._definitions.get(e, [])[-1:]
        else:
            self._around = None
            compiled = self._chain(e) if isinstance(e, core.Let) else self._expression(e)
        self._around = around
        return compiled

    def _is_shown(self, e: core.Expr) -> bool:
        if not isinstance(e, core.Var):
            return e.origin is not None and not e.implicit
        mentioned, around = self._frames[-1].mentioned, self._around
        if not e.name or (around and (around.implicit or e in mentioned)):  # sugar reads it often
            return False
        mentioned.add(e)
        return True

    def _expression(self, e: core.Expr) -> Compiled:
        calls = self.calls
        self._enter(e)
        self._muted = isinstance(e, core.Discrete)  # its tree of `if`s is nowhere in the source
        compiled = super().compile(e)
        self._muted, frame = False, self._frames.pop()
        copied = isinstance(e, core.Call) and self.calls == calls
        if isinstance(e, core.Call) and copied:  # a specialised function has many bodies
            specialised = "specialise" in self.settings.passes
            frame.premises.append(None if specialised else self._bodies.get(e.label))
        if event := self._record(EXPRESSION, e, compiled[0], compiled[1], frame.premises):
            event.copied, event.body = copied, frame.body
        return compiled

    def _chain(self, e: core.Expr) -> Compiled:
        self._enter(e)
        compiled = super().compile(e)
        last = self._frames.pop().premises[-1:]
        self._frames[-1].premises += last or [None]
        return compiled

    def c_step(self, step: core.Step, named: bool) -> CompiledStep:
        if self._muted:
            return super().c_step(step, named)
        plain = not step.name and step.width == 1 and not self.settings.passes
        if named and plain and self._unnamed < MAX_UNNAMED:
            if not step.definition.implicit:
                self._unnamed += 1
            named = False  # under the rules alone, that changes no final diagram
        self._enter(step)
        value, (substitutions, accept, _) = compiled = super().c_step(step, named)
        premises = self._definitions[step] = self._frames.pop().premises
        shown = step.name not in ("", "_") or substitutions
        if shown and (event := self._record(NAMING, step, value, accept, premises)):
            event.copied = not premises and bool(self.settings.passes)
            event.placeholders = len(placeholders(compiled[1]))
        return compiled

    def c_bind(self, step: core.Step | core.Call, premise: Premise, rest: Compiled) -> Compiled:
        compiled = super().c_bind(step, premise, rest)
        if isinstance(step, core.Step) and not self._muted:  # a call's is part of C-FuncCall
            first, second = self._definitions.pop(step, [])[-1:], self._frames[-1].premises[-1:]
            if step.name or premise[1] != TRUE or premise[0]:
                premises = (first or [None]) + (second or [None])
                if event := self._record(BINDING, step, compiled[0], compiled[1], premises):
                    event.placeholders = len(placeholders(premise))
        return compiled

    def c_func(self, e: core.Call, arguments: Bits) -> Compiled:
        name = e.label.name.partition("@")[0]  # a recursion has a copy for each depth
        if self._muted or self._followed[name] == MAX_BODIES:
            muted, self._muted = self._muted, True
            compiled = super().c_func(e, arguments)
            self._muted = muted
            return compiled
        self._followed[name] += 1
        caller, self._call = self._call, len(self.callees)
        self._frames[-1].body = self._call
        self.callees.append(name)
        self._enter(e)
        compiled = super().c_func(e, arguments)
        self._frames.pop()
        self._bodies[e.label] = self._record(FUNCTION, e, compiled[0], compiled[1], [])
        self._call = caller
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
        inside = bool(self._call)
        seen = number - self.lengths[0] if inside else self.lengths[0]
        self.lengths[self._call] += 1
        if seen >= self._next_kept[inside] or kind == PROGRAM:
            self._next_kept[inside] = seen + 1 + (seen // 16 if seen >= KEPT_IN_FULL else 0)
            event = Event(number, kind, subject)
            event.call, event.rank = self._call, self.lengths[self._call]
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
