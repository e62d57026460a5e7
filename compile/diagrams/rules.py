"""The paper's compilation rules (its section 4), one method each.

An expression compiles to three things:

- its *value*, a diagram for each bit (the paper's φ);
- the *accepting* diagram, true on the runs that its observations accept (γ);
- the *fault* diagram, which depends on the indicator of each `Fault` that some run can come to.

The paper's weight function is `order.roles`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bdd.core.engine import FALSE, TRUE, Engine
from bdd.core.joint import Substitution, substitute
from bdd.support.limits import LimitError
from compile.core import tree as core
from compile.core.liveness import free_variables
from compile.core.tree import Bits, Expr
from compile.diagrams.lets import Compiled, CompiledStep, LetPlan, Premise, Premises
from compile.diagrams.variables import Indicator, Order, Role, bitwise, name_bits
from compile.encoding.operators import OPERATORS
from compile.settings import Settings

if TYPE_CHECKING:
    from compile.diagrams.templates import Templates


class Compiler:
    """Compiles one program after another; the functions compiled so far serve them all."""

    excludes: tuple[str, ...] = ()  # what a subclass must not be combined with

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = Engine(settings.max_nodes, settings.tick)
        self.plans: dict[Expr, LetPlan] = {}
        self.trees: dict[object, Expr] = {}  # of each distinct `discrete`
        self.variants: dict[type[Compiler], None] = {}  # subclasses that might have chosen better
        self.figures = {"compilations": 0, "flips": 0}  # for `--stats`
        self.rules: dict[type, Callable[[Any], Compiled]] = {
            core.Const: self.c_const,
            core.Var: self.c_ident,
            core.Step: self.c_ident,
            core.Tuple: self.c_tup,
            core.Slice: self.c_slice,
            core.Flip: self.c_flip,
            core.Observe: self.c_obs,
            core.If: self.c_ite,
            core.Let: self.c_let,
            core.Call: self.c_func_call,
            core.Op: self.c_op,
            core.Lookup: self.c_lookup,
            core.Discrete: self.c_discrete,
            core.Uniform: self.c_uniform,
            core.Fault: self.c_fault,
        }

    @cached_property
    def templates(self) -> Templates:
        """The compiled functions. A program without calls never loads their module."""
        from compile.diagrams.templates import Templates

        return Templates(self.engine, self.fresh_level)

    def c_prog(self, main: Expr) -> Compiled:
        """C-Prog. A function is compiled when it is first called."""
        self.engine.collect([])
        self.order = Order(self.settings)
        self.values: dict[core.Var, Bits] = {}
        self.calls = 0
        try:
            return self.compile(main)
        finally:
            self.plans.pop(main, None)  # each query has a main chain of its own

    def compile(self, e: Expr) -> Compiled:
        return self.rules[type(e)](e)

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
        return (self.engine.make(self.fresh_level(e.label), FALSE, TRUE),), TRUE, FALSE

    def c_obs(self, e: core.Observe) -> Compiled:
        """C-Obs"""
        (condition,), _, _ = self.compile(e.operands[0])
        return (TRUE,), condition, FALSE

    def c_ite(self, e: core.If) -> Compiled:
        """C-Ite. A branch that no run takes is not compiled."""
        guard, then, otherwise = e.operands
        (g,), _, _ = self.compile(guard)
        if g in (FALSE, TRUE):
            return self.compile(then if g == TRUE else otherwise)
        ite, (if_true, if_false) = self.engine.ite, self.c_branches(then, otherwise)
        (value_t, accept_t, fault_t), (value_e, accept_e, fault_e) = if_true, if_false
        value = [a if a == b else ite(g, a, b) for a, b in zip(value_t, value_e, strict=True)]
        return tuple(value), ite(g, accept_t, accept_e), ite(g, fault_t, fault_e)

    def c_branches(self, then: Expr, otherwise: Expr) -> tuple[Compiled, Compiled]:
        """C-Ite's premises."""
        return self.compile(then), self.compile(otherwise)

    def c_let(self, e: core.Let) -> Compiled:
        """C-Let, for a whole chain: each step over placeholders, then substitute back to front.

        A substitution rebuilds only the top of the diagrams, so a chain takes linear time.
        """
        if e not in self.plans:
            self.plans[e] = LetPlan(self.steps_of(e), e.body, self.computed_on(e.body))
        plan = self.plans[e]
        with Premises(self.engine, plan, self.values) as premises:
            for step in plan.steps:
                self.values[step], premise = self.c_step(step, step in plan.named)
                premises.push(premise)
            compiled = self.compile(e.body)
            for step in reversed(plan.steps):
                compiled = premises.tidy(self.c_bind(step, premises.stack.pop(), compiled))
        return compiled

    def c_step(self, step: core.Step, named: bool) -> CompiledStep:
        """C-Let's first premise, e1 ⇝ (φ1, γ1), and what stands for the name if it is `named`."""
        value, accept, fault = self.compile(step.definition)
        value, substitutions = self.stand_in(value) if named else (value, [])
        return value, (substitutions, accept, fault)

    def c_bind(self, step: core.Step | core.Call, premise: Premise, rest: Compiled) -> Compiled:
        """C-Let's conclusion: (φ2[x ↦ φ1], γ1 ∧ γ2[x ↦ φ1]). A rejected run meets no fault.

        `step` is for subclasses that observe the rules.
        """
        engine = self.engine
        substitutions, accept_1, fault_1 = premise
        value, accept, fault = rest
        for substitution in substitutions:
            roots = substitute(engine, value + (accept, fault), substitution)
            fault, accept, value = roots.pop(), roots.pop(), tuple(roots)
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
        return self.compile(function.body)

    def c_func_call(self, e: core.Call) -> Compiled:
        """C-FuncCall: a copy of the compiled body with fresh flips, the arguments substituted."""
        arguments, _, _ = self.c_tup(e)
        if self.settings.inline_functions:
            return self.c_func(e, arguments)
        arguments, substitutions = self.stand_in_for_arguments(arguments)

        def body() -> CompiledStep:
            value, accept, fault = self.c_func(e, arguments)
            return value, ([], accept, fault)

        value, (_, accept, fault) = self.templates.call(self.order, e.label, arguments, body)
        return self.c_bind(e, (substitutions, TRUE, FALSE), (value, accept, fault))

    # The forms that the paper treats as sugar, and those that it does not have

    def c_op(self, e: core.Op) -> Compiled:
        circuit, first = OPERATORS[e.label].circuit, self.compile(e.operands[0])[0]
        if len(e.operands) == 1:
            return circuit(self.engine.ite, first), TRUE, FALSE
        return circuit(self.engine.ite, first, self.compile(e.operands[1])[0]), TRUE, FALSE

    def c_lookup(self, e: core.Lookup) -> Compiled:
        from compile.encoding.lookups import multiplexer

        operands = [self.compile(operand)[0] for operand in e.operands]
        value = multiplexer(
            self.engine.ite, e, operands, lambda draw: self.compile(draw)[0], self.settings
        )
        return value, TRUE, FALSE

    def c_discrete(self, e: core.Discrete) -> Compiled:
        if e.label not in self.trees:
            from compile.encoding import draws

            self.settings.reserve(draws.frames(e))
            self.trees[e.label] = draws.discrete(e, self.settings.tick)
        return self.compile(self.trees[e.label])

    def c_uniform(self, e: core.Uniform) -> Compiled:
        from compile.encoding import draws

        level = self.levels_for(e)

        def flip(place: int, odds: core.Odds) -> int:
            return self.engine.make(level(place, odds), FALSE, TRUE)

        return draws.uniform(self.engine.ite, flip, *e.label), TRUE, FALSE

    def c_fault(self, e: core.Fault) -> Compiled:
        (condition,), _, _ = self.compile(e.operands[0])
        reached = self.engine.make(self.order.take(Indicator(e.label)), FALSE, TRUE)
        return (), TRUE, self.engine.conjoin(condition, reached)

    # The choices that the rules leave open, made as the paper makes them

    def steps_of(self, e: core.Let) -> Sequence[core.Step]:
        """The steps of a chain to compile, in order: all, as they are written."""
        return e.steps

    def computed_on(self, body: Expr) -> list[core.Var]:
        """The names that the body of a chain needs placeholders for: all that it reads."""
        return free_variables(body)

    def stand_in(self, value: Bits) -> tuple[Bits, list[Substitution]]:
        """What stands for a name's value, and how to put the value back: a placeholder a bit."""
        return name_bits(self.engine, self.order, value)

    def stand_in_for_arguments(self, arguments: Bits) -> tuple[Bits, list[Substitution]]:
        """The same for a call. With constants replaced too, one copy serves all arguments."""
        return bitwise(self.engine, self.order, arguments)

    def fresh_level(self, role: Role) -> int:
        """The level of a variable that is independent of all those on the way here."""
        return self.order.take(role)

    def levels_for(self, draw: core.Uniform) -> Callable[[int, core.Odds], int]:
        """Gives the levels of a draw's flips, by the place of their bit: one after the other."""
        return lambda _, odds: self.fresh_level(odds)
