"""The pass *probe*: many marginals from one accepting diagram.

A probe on a step puts an indicator for each value into the accepting diagram, so that an accepted
run passes the indicator of the value it drew. The probability that flows down to those nodes, times
their counts from below, is the step's marginal: Darwiche's differential approach to inference.
"""

from __future__ import annotations

from bdd.core.diagram import BOTTOM, FALSE, TRUE
from bdd.core.engine import Engine
from bdd.core.joint import Joint, digits
from compile.core import tree as core
from compile.core.tree import Step
from compile.judgement import Bits, Compiled
from compile.rules import Compiler
from compile.settings import Settings
from compile.variables.order import Indicator, Order

MAX_WIDTH = 8  # a wider step could need too many indicators


class ValueIndicator(Indicator):
    """The indicator of a step's value. It gets into the fault diagram too, but is no fault."""


def indicators(engine: Engine, order: Order, step: Step, bits: Bits) -> int:
    """The diagram that is true when the indicator of the value of `bits` is."""
    joint = Joint(engine.nodes, bits, engine.max_nodes, 2**MAX_WIDTH, engine.tick)
    made: list[int] = []
    for level, low, high in joint.rows:
        if level == BOTTOM:
            indicator = ValueIndicator((step, digits(low, len(bits))))
            made.append(engine.make(order.take(indicator), FALSE, TRUE))
        else:
            made.append(engine.make(level, made[low], made[high]))
    return made[-1]


class Probe(Compiler):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.rules[core.Probe] = self.c_probe

    def c_probe(self, e: core.Probe) -> Compiled:
        return (), indicators(self.engine, self.order, e.label, self.values[e.label]), FALSE
