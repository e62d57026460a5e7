"""All runs of a program at once. Runs that agree on the names still to be read are one row."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from copy import copy
from itertools import product, takewhile
from math import prod
from typing import Any, NamedTuple, cast

from bdd.support.limits import LimitError
from compile.budget import Cache
from compile.core import tree as core
from compile.core.liveness import free_variables, last_read, needed
from compile.core.tree import DRAWS, Expr, Step, Var
from compile.runs.context import Context, Outcomes
from compile.runs.evaluation import BITS_PER_NODE, Closure, Code, Evaluator, Names
from compile.settings import blamed

# The probability of each value, or of each *event*. An event is that a run is REJECTED, or that it
# meets the site of a fault.
Weights = dict[Any, Any]
Call = Callable[[core.Function, list[int]], tuple[Weights, Weights]]  # gives values and events

REJECTED = "rejected"
WORK_PER_RUN, WORK_PER_ROW, WORK_PER_NAME = 2.0, 0.15, 0.1
FEWEST_STAGES = 3  # Fewer say nothing about how far a program has come, for one may be a long call.
STEPS_PER_STAGE = ROWS_PER_BATCH = 32


class Stage(NamedTuple):
    """One `step` that draws, or several steps that do not, of which `step` is the last. Rows are
    merged only between stages. The value of the `definition` holds, side by side, the values of
    the steps that the stage `defines` for later stages."""

    step: Step
    definition: Expr
    defines: list[Var]


class StagedLet(NamedTuple):
    """A chain of `let`s, grouped into stages. `last_read` has the number of the last stage that
    reads each name, where the `body` counts as one more."""

    stages: list[Stage]
    body: Expr
    last_read: dict[Var, int]


class Position(NamedTuple):
    """How far the runs have come in a chain. After so many `stages`, `rows` has the probability of
    each joint value of the `live` names."""

    stages: int
    live: list[Var]
    rows: Weights


class Runs:
    """Finds the outcomes of expressions. It leaves calls of recursive functions to `recursion`."""

    def __init__(self, context: Context, recursion: Call) -> None:
        self.recursion = recursion
        self.context, self.budget, self.numbers = context, context.budget, context.numbers
        self.evaluator = Evaluator(context.budget)
        self.chains: dict[core.Let, StagedLet] = {}
        self.starts: dict[core.Let, tuple[Code | None, Expr]] = {}
        self.shells: dict[Expr, tuple[list[tuple[Var, Expr]], Expr]] = {}
        self.paused: dict[Expr, tuple[Position, Names, Weights, float]] = {}  # with events and work
        self.calls: Cache[Hashable, tuple[Weights, Weights]] = Cache(context.budget)

    def outcomes(self, main: Expr) -> Outcomes:
        """A turn of the portfolio goes on from the last stage that the turn before has finished.
        It is charged for the earlier stages too, as if it had started afresh."""
        self.evaluator.met.clear()
        budget, values = self.budget, Weights()
        chain = self.chain(main if isinstance(main, core.Let) else core.Let([], main))
        start = Position(0, [], {(): self.numbers.one}), Names(), Weights(), 0.0
        at, names, events, spent = self.paused.pop(main, start)
        budget.resume(spent)
        while True:
            # A stage adds to the events, but only overwrites names that it has no more use for.
            self.paused = {main: (at, names, dict(events), budget.spent)}
            budget.reach((at.stages + 1) / max(len(chain.stages) + 1, FEWEST_STAGES))
            if at.stages == len(chain.stages):
                break
            at = self.advance(chain, at, names, events)
        self.finish(chain, at, names, values, events)
        self.paused = {}
        return as_outcomes(values, events)

    def weights(self, e: Expr, names: Names) -> tuple[Weights, Weights]:
        values: Weights = {}
        events: Weights = {}
        self.add(e, names, self.numbers.one, values, events)
        return values, events

    def add(self, e: Expr, names: Names, p: Any, values: Weights, events: Weights) -> None:
        """Add the outcomes of an expression that is reached with probability `p`."""
        codes, work = self.evaluator.known, WORK_PER_RUN
        # As far as nothing is drawn there is only one run, and no need for rows.
        while not (code := codes[e] if e in codes else self.evaluator.code(e)):
            if type(e) is core.If and (guard := codes[e.operands[0]]):
                e, work = e.operands[1 if guard.closure(names) else 2], work + guard.work
            elif type(e) is core.Let and (start := self.starts.get(e) or self.start(e))[0]:
                if self.evaluate(start[0].closure, names, p, events) is None:
                    return
                e, work = start[1], work + start[0].work
            else:
                self.budget.charge(work)
                self.add_random(e, names, p, values, events)
                return
        self.budget.charge(work + code.work)
        if (value := self.evaluate(code.closure, names, p, events)) is not None:
            increase(values, value, p)

    def add_random(self, e: Expr, names: Names, p: Any, values: Weights, events: Weights) -> None:
        if type(e) is core.If:
            for guard, q in self.chances(e.operands[0], names).items():
                self.add(e.operands[1 if guard else 2], names, p * q, values, events)
        elif type(e) is core.Let:
            chain, at = self.chain(e), Position(0, [], {(): p})
            while at.stages < len(chain.stages):
                at = self.advance(chain, at, names, events)
            self.finish(chain, at, names, values, events)
        elif (shell := self.shells.get(e) or self.shell(e))[0]:
            self.add_operands(shell[0], shell[1], names, p, values, events)
        elif type(e) is core.Call:
            own, more = self.call(e.label, [self.value(operand, names) for operand in e.operands])
            self.add_scaled(own, p, values)
            self.add_scaled(more, p, events)
        else:
            if type(e) is core.Lookup:
                e = e.label.row(*[self.value(operand, names) for operand in e.operands])
            self.add_scaled(self.context.distribution(e), p, values)

    def chances(self, operand: Expr, names: Names) -> Weights:
        if type(operand) in DRAWS:
            return self.context.distribution(operand)
        return self.weights(operand, names)[0]

    def evaluate(self, closure: Closure, names: Names, p: Any, events: Weights) -> Any:
        value, met = closure(names), self.evaluator.met
        while met:
            increase(events, met.pop(), p)
        if value is None:
            increase(events, REJECTED, p)
        return value

    def value(self, operand: Expr, names: Names) -> Any:
        return cast(Code, self.evaluator.code(operand)).closure(names)

    def add_scaled(self, own: Weights, p: Any, totals: Weights) -> None:
        if len(own) > 1:  # A single row was charged with the run.
            self.charge(len(own), p)
            self.budget.require(max(len(totals), len(own)))
        for key, q in own.items():
            totals[key] = totals[key] + p * q if key in totals else p * q

    def charge(self, rows: int, p: Any) -> None:
        self.budget.charge(1 + WORK_PER_ROW * rows * self.numbers.effort([p]))
        if self.numbers.parametric:  # Each product stays in memory, as a gate.
            self.budget.hold(rows)

    def call(self, function: core.Function, arguments: list[int]) -> tuple[Weights, Weights]:
        if function.group:
            return self.recursion(function, arguments)
        found = self.calls.get(key := (function, *arguments))
        if found is None:
            found = self.weights(
                function.body, dict(zip(function.parameters, arguments, strict=True))
            )
            self.calls.keep(key, found, 2 + len(found[0]) * (1 + function.width // BITS_PER_NODE))
        return found

    # Operands that draw

    def shell(self, e: Expr) -> tuple[list[tuple[Var, Expr]], Expr]:
        """A name for each operand that draws, and the expression with those in their place."""
        shell, operands, drawn = copy(e), list(e.operands), []
        for i, operand in enumerate(operands):
            if not self.evaluator.code(operand):
                operands[i] = name = Var("", operand.width)
                drawn.append((name, operand))
        shell.operands = tuple(operands)
        self.shells[e] = drawn, shell
        return drawn, shell

    def add_operands(
        self,
        drawn: list[tuple[Var, Expr]],
        shell: Expr,
        names: Names,
        p: Any,
        values: Weights,
        events: Weights,
    ) -> None:
        """The `drawn` operands are independent and have no effects, so all joint values occur."""
        options = [self.chances(operand, names).items() for _, operand in drawn]
        self.budget.expect(prod(map(len, options)) * WORK_PER_RUN)
        for choice in product(*options):
            q = p
            for (name, _), (value, chance) in zip(drawn, choice, strict=True):
                names[name], q = value, q * chance
            self.charge(len(drawn), q)
            self.budget.require(len(values) * (1 + shell.width // BITS_PER_NODE))
            self.add(shell, names, q, values, events)

    # Chains

    def start(self, e: core.Let) -> tuple[Code | None, Expr]:
        """The code of the first steps, if they draw nothing; and the rest of the chain."""
        steps = needed(e.steps, free_variables(e.body))
        certain = list(takewhile(lambda step: self.evaluator.code(step.definition), steps))
        rest = core.Let(steps[len(certain) :], e.body) if certain != steps else e.body
        code = self.evaluator.steps(certain) if certain else None
        self.starts[e] = code, rest
        return self.starts[e]

    def chain(self, e: core.Let) -> StagedLet:
        if e not in self.chains:
            groups: list[list[Step]] = []
            joins = False
            for step in needed(e.steps, free_variables(e.body)):
                certain = bool(self.evaluator.code(step.definition))
                if not (joins and certain and len(groups[-1]) < STEPS_PER_STAGE):
                    groups.append([])
                groups[-1].append(step)
                joins = certain
            last = last_read(groups, free_variables(e.body))
            stages = []
            for i, group in enumerate(groups):
                defines: list[Var] = [step for step in group if last.get(step, i) > i]
                definition = group[0].definition
                if len(group) > 1:
                    definition = core.Let(group, core.Tuple(defines))
                stages.append(Stage(group[-1], definition, defines))
            self.chains[e] = StagedLet(stages, e.body, last)
        return self.chains[e]

    def advance(self, chain: StagedLet, at: Position, names: Names, events: Weights) -> Position:
        stage = chain.stages[at.stages]
        kept = [name for name in at.live if chain.last_read[name] > at.stages]
        held = len(at.rows) * _size(at.live)
        try:
            self.budget.hold(held)
            rows = self.following(stage, at, kept, names, events)
        except LimitError as fault:
            raise blamed(fault, stage.step.place, [name.name for name in at.live]) from None
        self.budget.hold(-held)
        live = kept + stage.defines
        if len(rows) == 1:  # a name with one value need not be in the rows
            names.update(zip(live, *rows, strict=True))
            live, rows = [], {(): sum(rows.values())}
        return Position(at.stages + 1, live, rows)

    def following(
        self, stage: Stage, at: Position, kept: list[Var], names: Names, events: Weights
    ) -> Weights:
        """The rows after a stage, with the `kept` names and then those that it defines."""
        budget, code, defines = self.budget, self.evaluator.code(stage.definition), stage.defines
        following: Weights = {}
        size, places, start = _size(kept + defines), [*enumerate(at.live)], budget.spent
        work, single = size + WORK_PER_NAME * len(places), len(defines) == 1
        for done, (row, p) in enumerate(at.rows.items()):
            if not done % ROWS_PER_BATCH:  # the rows so far tell roughly what the others will cost
                batch = min(ROWS_PER_BATCH, len(at.rows) - done)
                budget.expect((budget.spent - start) / (done + 1) * (len(at.rows) - done) / 2)
                budget.charge(batch * (work + (code.work if code else 0)))
                budget.require(len(following) * size)
            for i, name in places:
                names[name] = row[i]
            rest = tuple([names[name] for name in kept]) if kept else ()
            if code:  # the commonest case, which is worth a short cut
                if (value := self.evaluate(code.closure, names, p, events)) is not None:
                    row = rest + ((value,) if single else _parts(value, defines))
                    following[row] = following[row] + p if row in following else p
                continue
            own: Weights = {}
            self.add(stage.definition, names, p, own, events)
            budget.charge(len(own) * work / 2)
            budget.require((len(following) + len(own)) * size)
            for value, q in own.items():
                row = rest + ((value,) if single else _parts(value, defines))
                following[row] = following[row] + q if row in following else q
        return following

    def finish(
        self, chain: StagedLet, at: Position, names: Names, values: Weights, events: Weights
    ) -> None:
        for row, p in at.rows.items():
            names.update(zip(at.live, row, strict=True))
            self.add(chain.body, names, p, values, events)
            self.budget.require(len(values) * (1 + chain.body.width // BITS_PER_NODE))


def as_outcomes(values: Weights, events: Weights) -> Outcomes:
    faults = {site: p for site, p in events.items() if site != REJECTED}
    return Outcomes(values, faults, REJECTED in events)


def _parts(value: int, names: list[Var]) -> tuple[int, ...]:
    """The values of some names, from their bits side by side."""
    parts = []
    for name in reversed(names):
        parts.append(value & (1 << name.width) - 1)
        value >>= name.width
    return tuple(parts[::-1])


def _size(names: list[Var]) -> int:
    """The memory that a row of these names takes, in nodes' worth."""
    return 1 + sum([64 + name.width for name in names]) // BITS_PER_NODE


def increase(totals: Weights, key: Hashable, weight: Any) -> None:
    totals[key] = totals[key] + weight if key in totals else weight
