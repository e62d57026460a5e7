"""C-Let's bookkeeping for a chain of `let`s: its plan, and garbage collection along the way.

A node never points to a younger one, and all that enclosing expressions hold is older than the
chain. So the chain can free the nodes made since it began, knowing only its own roots.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from bdd.core.engine import Engine
from bdd.core.joint import Substitution
from bdd.support.limits import LimitError
from compile.core.liveness import free_variables, reads
from compile.core.tree import Bits, Expr, Step, Var
from compile.settings import blamed

# The paper's e ⇝ (φ, γ, w): the value, the accepting diagram, and our fault diagram. Each `int`
# here is a diagram, that is, a node of the engine.
Compiled = tuple[Bits, int, int]

# What C-Let keeps of its first premise until its conclusion: the substitutions, and the
# definition's accepting diagram and fault diagram.
Premise = tuple[list[Substitution], int, int]

# What stands for a step's name in later steps, and its premise.
CompiledStep = tuple[Bits, Premise]


SLACK = 500_000  # nodes that a chain may make before it is worth looking for dead ones
STEPS_PER_CHECKPOINT = 32


class LetPlan:
    """The `steps` to compile, in order. `named` has those that something is computed on, and that
    are therefore worth a placeholder: what the steps read, and `computed_on` by the `body`."""

    def __init__(self, steps: Sequence[Step], body: Expr, computed_on: Iterable[Var]) -> None:
        self.steps, self.results = steps, free_variables(body)
        self.named = set(computed_on).union(*reads(steps))

    def live_after(self, count: int) -> set[Var]:
        """Those of the first `count` steps that something later reads."""
        return set(self.results).union(*reads(self.steps[count:])).intersection(self.steps[:count])


class Premises:
    """The premises of a chain's steps that await their conclusions. Frees the dead nodes."""

    def __init__(self, engine: Engine, plan: LetPlan, values: dict[Var, Bits]) -> None:
        self.engine, self.nodes, self.plan, self.values = engine, engine.nodes, plan, values
        self.stack: list[Premise] = []
        self.rows = 0  # in the substitutions on the stack
        self.start = len(self.nodes)
        self.resize()

    def __enter__(self) -> Premises:
        return self

    def __exit__(self, kind: object, fault: BaseException | None, traceback: object) -> None:
        """A limit is blamed on the step under way, and on the names that are live there."""
        if isinstance(fault, LimitError) and (steps := self.plan.steps):
            at = min(len(self.stack), len(steps) - 1)
            live = self.plan.live_after(at) | {steps[at]}
            names = [step.name for step in steps if step in live]
            raise blamed(fault, steps[at].place, names) from None

    def push(self, premise: Premise) -> None:
        """After a step on the way forward, where the names that are still to be read are roots."""
        self.stack.append(premise)
        for _, _, rows, _ in premise[0]:
            self.rows += len(rows)
        if len(self.nodes) > self.full:
            names = list(self.plan.live_after(len(self.stack)))
            moved = iter(self.collect([bit for name in names for bit in self.values[name]]))
            for name in names:
                self.values[name] = tuple([next(moved) for _ in range(name.width)])
        if not len(self.stack) % STEPS_PER_CHECKPOINT:
            self.engine.tick()
            if self.rows > self.engine.max_nodes:
                raise LimitError("nodes", self.engine.max_nodes)

    def tidy(self, compiled: Compiled) -> Compiled:
        """After a step on the way back, where the result so far is the root."""
        if len(self.nodes) > self.full:
            accept, fault, *value = self.collect([compiled[1], compiled[2], *compiled[0]])
            return tuple(value), accept, fault
        if not len(self.stack) % STEPS_PER_CHECKPOINT:
            self.engine.tick()
        return compiled

    def collect(self, roots: list[int]) -> list[int]:
        stack = self.stack
        effects = [root for _, accept, fault in stack for root in (accept, fault)]
        moved = self.engine.collect(effects + roots, self.start)
        stack[:] = [(p[0], moved[2 * i], moved[2 * i + 1]) for i, p in enumerate(stack)]
        self.resize()
        return moved[len(effects) :]

    def resize(self) -> None:
        """Wait for the live nodes to triple, so that collecting costs a constant for each node;
        but collect before the node limit is reached."""
        size = len(self.nodes)
        room = max(self.engine.max_nodes - size, size // 4) * 3 // 4
        self.full = size + min(room, max(SLACK, 2 * (size - self.start)))
