"""The pass *probe*: many marginals from one accepting diagram.

A probe on a step puts a mark for each of its values into the accepting diagram, so that an accepted
run passes the mark of the value it drew. The probability that flows down to those nodes, times
their counts from below, is the step's marginal: Darwiche's differential approach to inference.
"""

from __future__ import annotations

from bdd.core.diagram import BOTTOM, FALSE, TRUE
from bdd.core.engine import Engine
from bdd.core.joint import Joint, digits
from bdd.core.semiring import T
from compile.core.tree import Step
from compile.judgement import Bits
from compile.queries.posterior import Posterior
from compile.variables.order import Mark, Order

MAX_WIDTH = 8  # a wider step could need too many marks


class Indicator(Mark):
    """The mark of a step's value. It gets into the fault diagram too, but is no fault."""


def indicators(engine: Engine, order: Order, step: Step, bits: Bits) -> int:
    """The diagram that is true when the mark of the value of `bits` is."""
    joint = Joint(engine.nodes, bits, engine.max_nodes, 2**MAX_WIDTH, engine.tick)
    made: list[int] = []
    for level, low, high in joint.rows:
        if level == BOTTOM:
            mark = Indicator((step, digits(low, len(bits))))
            made.append(engine.make(order.take(mark), FALSE, TRUE))
        else:
            made.append(engine.make(level, made[low], made[high]))
    return made[-1]


def read(posterior: Posterior[T]) -> dict[Step, dict[Bits, T]]:
    """The marginal of every probed step, where the evidence is possible."""
    diagrams, field = posterior.diagrams, posterior.field
    masses = posterior.flow(diagrams.nodes, diagrams.accept)
    marks = {level: kind for level, kind in diagrams.kinds.items() if isinstance(kind, Mark)}
    totals = dict.fromkeys(marks, field.zero)
    for (level, _, _), mass, count in zip(diagrams.nodes, masses, posterior.counts, strict=False):
        if level in totals:
            totals[level] = field.add(totals[level], field.multiply(mass, count))
    marginals: dict[Step, dict[Bits, T]] = {}
    for level, mark in marks.items():
        assert isinstance(mark.tag, tuple)
        step, value = mark.tag
        marginals.setdefault(step, {})[value] = field.divide(totals[level], posterior.evidence)
    return marginals
