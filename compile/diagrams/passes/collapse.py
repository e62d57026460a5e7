"""The pass *collapse*: a step that only observes needs one flip for each case of its inputs.

Nothing else sees such a step's own flips. So where its accepting diagram is past the inputs, all
that matters about the rest is its probability, and one flip can stand for it. That needs the
probability to be known, so a step with a parameter's flip stays as it is.
"""

from __future__ import annotations

from bdd.core.count import node_counts
from bdd.core.engine import FALSE, TRUE, extract
from bdd.core.semiring import EXACT
from compile.core.tree import Step
from compile.diagrams.lets import CompiledStep
from compile.diagrams.rules import Compiler

# The probabilities are exact, so their digits add up over the flips, and multiply in nested calls.
MAX_FLIPS, MAX_BITS = 500, 30_000


class CollapsePass(Compiler):
    def c_step(self, step: Step, named: bool) -> CompiledStep:
        inputs_end = self.order.cursor
        compiled = super().c_step(step, named)
        if self.order.cursor <= inputs_end + 2:  # too few flips to gain from
            return compiled
        value, (substitutions, accept, fault) = compiled
        if accept <= TRUE or fault > TRUE or any([bit > TRUE for bit in value]):
            return compiled
        return value, (substitutions, _collapse(self, accept, inputs_end), fault)


def _collapse(compiler: Compiler, accept: int, inputs_end: int) -> int:
    """An equally probable `accept`, whose own variables are those below the level `inputs_end`."""
    engine, order = compiler.engine, compiler.order
    nodes, (root,) = extract(engine.nodes, [accept])
    inputs = [u for u, (level, _, _) in enumerate(nodes) if level <= inputs_end]
    cases = sorted({root, *[v for u in inputs for v in nodes[u][1:]]} - {*inputs, FALSE, TRUE})
    own, roots = extract(nodes, cases)
    roles = {level: order.roles[level] for level, _, _ in own[2:]}
    if len(own) - 2 == len(cases) or len(roles) > MAX_FLIPS:
        return accept
    weights, bits = {}, 0
    for level, odds in roles.items():
        if not isinstance(odds, tuple):
            return accept
        bits += sum(odds).bit_length()
        if bits > MAX_BITS:
            return accept
        weights[level] = EXACT.ratio(odds[0], sum(odds)), EXACT.ratio(odds[1], sum(odds))
    counts = node_counts(own, weights, EXACT, tick=engine.tick)
    made, flips = {FALSE: FALSE, TRUE: TRUE}, {}
    for case, own_root in zip(cases, roots, strict=True):
        accepted, total = counts[own_root].as_integer_ratio()
        odds = total - accepted, accepted
        if odds not in flips:  # the cases exclude each other, so may share a flip
            flips[odds] = engine.make(compiler.fresh_level(odds), FALSE, TRUE)
        made[case] = flips[odds]
    for u in inputs:
        level, low, high = nodes[u]
        made[u] = engine.make(level, made[low], made[high])
    return made[root]
