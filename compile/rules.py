"""The paper's compilation rules (its section 4), one method each.

An expression compiles to three things:

- its *value*, a diagram for each bit (the paper's φ);
- the *accepting* diagram, true on the runs that its observations accept (γ);
- the *fault* diagram, which depends on the mark of each `Fault` that some run can come to.

The paper's weight function is `order.kinds`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bdd.core.diagram import FALSE, TRUE
from bdd.core.engine import Engine
from bdd.core.joint import substitute
from bdd.support.limits import LimitError
from compile.core import tree as core
from compile.core.tree import Expr
from compile.encoding import draws
from compile.encoding.circuits import CIRCUITS
from compile.garbage import Chain
from compile.judgement import Bits, Compiled, Cut, Outcome, Pending
from compile.passes import specialise
from compile.passes.interleave import Interleaver
from compile.passes.reuse import StepReuse
from compile.plan import Plan
from compile.settings import Settings
from compile.variables import placeholders
from compile.variables.order import Mark, Order
from compile.variables.templates import Templates


class Compiler:
    """Compiles one program after another; they share the functions and steps compiled so far."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = Engine(settings.max_nodes, settings.tick)
        self.templates = Templates(self.engine)
        self.plans: dict[Expr, Plan] = {}
        self.trees: dict[object, Expr] = {}  # of each distinct `discrete`
        self.specialise = "specialise" in settings.passes
        self.stand_in = specialise.name_values if self.specialise else placeholders.name_bits
        reuse = "reuse" in settings.passes and not settings.inline_functions
        # `c_step`, or a copy of what it gave for a like step
        self.step = StepReuse(self).step if reuse else self.c_step

    def c_prog(self, main: Expr) -> Compiled:
        """C-Prog. A function is compiled when it is first called."""
        self.engine.collect([])
        self.order = Order("share" in self.settings.passes, self.settings.max_nodes)
        self.interleaver = Interleaver(main, self.order, "interleave" in self.settings.passes)
        self.values: dict[core.Var, Bits] = {}
        self.calls = 0
        try:
            return self.compile(main)
        finally:
            self.plans.pop(main, None)  # each query has a main chain of its own

    def compile(self, e: Expr) -> Compiled:
        return RULES[type(e)](self, e)

    def c_const(self, e: core.Const) -> Compiled:
        """C-True, C-False"""
        return e.label, TRUE, FALSE

    def c_ident(self, e: core.Var) -> Compiled:
        """C-Ident"""
        return self.values[e], TRUE, FALSE

    def c_tup(self, e: core.Tuple | core.Call) -> Compiled:
        """C-Tup. A call's arguments are a tuple too."""
        bits: list[int] = []
        for part in e.operands:
            bits += self.compile(part)[0]
        return tuple(bits), TRUE, FALSE

    def c_slice(self, e: core.Slice) -> Compiled:
        """C-Fst, C-Snd"""
        start, stop = e.label
        return self.compile(e.operands[0])[0][start:stop], TRUE, FALSE

    def c_flip(self, e: core.Flip) -> Compiled:
        """C-Flip"""
        return (self.engine.make(self.order.take(e.label), FALSE, TRUE),), TRUE, FALSE

    def c_obs(self, e: core.Observe) -> Compiled:
        """C-Obs"""
        return (TRUE,), self.compile(e.operands[0])[0][0], FALSE

    def c_ite(self, e: core.If) -> Compiled:
        """C-Ite. A branch that no run takes is not compiled."""
        guard, then, otherwise = e.operands
        (g,), _, _ = self.compile(guard)
        if g <= TRUE:
            return self.compile(then if g == TRUE else otherwise)
        order, ite = self.order, self.engine.ite
        order.begin_then()
        value_t, accept_t, fault_t = self.compile(then)
        order.begin_else()
        value_e, accept_e, fault_e = self.compile(otherwise)
        order.end_if()
        value = [t if t == e else ite(g, t, e) for t, e in zip(value_t, value_e, strict=True)]
        return tuple(value), ite(g, accept_t, accept_e), ite(g, fault_t, fault_e)

    def c_let(self, e: core.Let) -> Compiled:
        """C-Let, for a whole chain: each step over placeholders, then substitute back to front.

        A substitution rebuilds only the top of the diagrams, so a chain takes linear time.
        """
        plan = self.plans.get(e) or self.plans.setdefault(e, Plan(e, self.settings))
        chain = Chain(self.engine, plan, self.values)
        for step in plan.steps:
            self.values[step], left = self.step(step, step in plan.named)
            chain.push(left)
        compiled = self.compile(e.body)
        for step in reversed(plan.steps):
            compiled = chain.tidy(self.c_bind(step, chain.pending.pop(), compiled))
        return compiled

    def c_step(self, step: core.Step, named: bool) -> Outcome:
        """C-Let's first premise: what stands for the name, and what is left for the way back."""
        inputs_end = self.order.cursor
        value, accept, fault = self.compile(step.definition)
        if accept > TRUE and self.order.cursor > inputs_end + 2 and self.may_collapse(value, fault):
            from compile.passes.collapse import collapse

            accept = collapse(self.engine, self.order, accept, inputs_end)
        value, cuts = self.stand_in(self.engine, self.order, value) if named else (value, [])
        return value, (cuts, accept, fault)

    def may_collapse(self, value: Bits, fault: int) -> bool:
        return "collapse" in self.settings.passes and all([u <= TRUE for u in (fault, *value)])

    def c_bind(self, step: core.Step | core.Call, left: Pending, rest: Compiled) -> Compiled:
        """C-Let's conclusion: (φ2[x ↦ φ1], γ1 ∧ γ2[x ↦ φ1]). A rejected run meets no fault.

        `step` is for subclasses that watch.
        """
        engine = self.engine
        cuts, accept_1, fault_1 = left
        value, accept, fault = rest
        for first, last, rows in cuts:
            roots = substitute(engine, (accept, fault) + value, first, last, rows)
            accept, fault, value = roots[0], roots[1], roots[2:]
        if fault != FALSE or fault_1 != FALSE:
            fault = engine.disjoin(fault_1, engine.conjoin(accept_1, fault))
        return value, accept if accept_1 == TRUE else engine.conjoin(accept_1, accept), fault

    def c_func(self, e: core.Call, arguments: Bits) -> Compiled:
        """C-Func: the body, with the parameters standing for `arguments`."""
        function = e.label
        for parameter in function.parameters:
            self.values[parameter] = arguments[: parameter.width]
            arguments = arguments[parameter.width :]
        self.calls += 1
        if self.calls > self.settings.max_unrolled:
            raise LimitError("steps", self.settings.max_unrolled)
        self.settings.tick()
        self.interleaver.enter(e)
        compiled = self.compile(function.body)
        self.interleaver.leave()
        return compiled

    def c_func_call(self, e: core.Call) -> Compiled:
        """C-FuncCall: a copy of the compiled body with fresh flips, the arguments substituted."""
        arguments, _, _ = self.c_tup(e)
        if self.settings.inline_functions:
            return self.c_func(e, arguments)
        engine, order, cuts = self.engine, self.order, list[Cut]()
        if not self.specialise:  # one copy serves all arguments
            arguments, cuts = placeholders.bitwise(engine, order, arguments)

        def body() -> Outcome:
            value, accept, fault = self.c_func(e, arguments)
            return value, ([], accept, fault)

        value, (_, accept, fault) = self.templates.call(order, e.label, arguments, body)
        return self.c_bind(e, (cuts, TRUE, FALSE), (value, accept, fault))

    # The forms that the paper treats as sugar, and those that it does not have

    def c_op(self, e: core.Op) -> Compiled:
        circuit, first = CIRCUITS[e.label], self.compile(e.operands[0])[0]
        if len(e.operands) == 1:
            return circuit(self.engine.ite, first), TRUE, FALSE
        return circuit(self.engine.ite, first, self.compile(e.operands[1])[0]), TRUE, FALSE

    def c_discrete(self, e: core.Discrete) -> Compiled:
        if e.label not in self.trees:
            self.trees[e.label] = draws.discrete(e, self.settings.tick)
        return self.compile(self.trees[e.label])

    def c_uniform(self, e: core.Uniform) -> Compiled:
        level = self.interleaver.levels_for(e)

        def flip(place: int, odds: core.Odds) -> int:
            return self.engine.make(level(place, odds), FALSE, TRUE)

        return draws.uniform(self.engine.ite, flip, *e.label), TRUE, FALSE

    def c_fault(self, e: core.Fault) -> Compiled:
        (condition,), _, _ = self.compile(e.operands[0])
        mark = self.engine.make(self.order.take(Mark(e.label)), FALSE, TRUE)
        return (), TRUE, self.engine.conjoin(condition, mark)

    def c_probe(self, e: core.Probe) -> Compiled:
        from compile.passes.probe import indicators

        return (), indicators(self.engine, self.order, e.label, self.values[e.label]), FALSE


RULES: dict[type, Callable[[Compiler, Any], Compiled]] = {
    core.Const: Compiler.c_const,
    core.Var: Compiler.c_ident,
    core.Step: Compiler.c_ident,
    core.Tuple: Compiler.c_tup,
    core.Slice: Compiler.c_slice,
    core.Flip: Compiler.c_flip,
    core.Observe: Compiler.c_obs,
    core.If: Compiler.c_ite,
    core.Let: Compiler.c_let,
    core.Call: Compiler.c_func_call,
    core.Op: Compiler.c_op,
    core.Discrete: Compiler.c_discrete,
    core.Uniform: Compiler.c_uniform,
    core.Fault: Compiler.c_fault,
    core.Probe: Compiler.c_probe,
}
