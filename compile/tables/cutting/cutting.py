"""From core expressions to terms and tables, one method for each form.

Both branches of an `if` are cut as if every run took them. That is harmless where they only draw,
and their effects apply only where `reached`, a Boolean view, is true.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, cast

from bdd.core.joint import from_digits
from compile.arithmetic.polynomial import has_unknowns
from compile.core import tree as core
from compile.core.signature import of_step
from compile.core.tree import Expr
from compile.tables.cutting import terms
from compile.tables.cutting.network import Memo, Network
from compile.tables.cutting.terms import ALWAYS, NEVER, Choice, Draw, Grid, Term, TooWide, View

Views = list[View]
Terms = Sequence[Term]  # only a value of one part can be waiting


class Cutter:
    """`values` has what stands for each name. Subclasses add the forms `Let` and `Call`."""

    def __init__(self, memo: Memo) -> None:
        self.network, self.memo, self.context = Network(memo), memo, memo.context
        self.values: dict[core.Var, Views] = {}

    def cut(self, e: Expr, reached: View) -> Terms:
        form: Callable[[Any, View], Terms] = getattr(self, _METHODS[type(e)])
        return form(e, reached)

    def views(self, e: Expr, reached: View = ALWAYS) -> Views:
        return self.drawn(self.cut(e, reached))

    def drawn(self, value: Terms) -> Views:
        return [self.network.view(value[0])] if len(value) == 1 else cast(Views, value)

    def cut_step(self, step: core.Step, reached: View) -> Views:
        """A step's value. The table of a tree of `if`s is remembered by the step's form."""
        network, e = self.network, step.definition
        outer, network.step = network.step, step
        try:
            if type(e) is not core.If or e.effects or reached is not ALWAYS:
                return self.views(e, reached)
            form, inputs, _ = of_step(step)
            grid, before = Grid([self.views(atom) for atom in inputs]), network.save()
            known = self.memo.known.get((form, grid.key))
            if known is None:
                value = self.cut(e, reached)
                if len(value) != 1 or type(value[0]) is not Choice or network.save() != before:
                    return self.drawn(value)
                if not value[0].variables.keys() <= grid.position.keys():
                    return self.drawn(value)
                known = [grid.position[v] for v in value[0].variables], network.tabulate(value[0])
                self.memo.keep((form, grid.key), known, len(known[1].weights))
            return [network.tabulated(e.width, [grid.variables[i] for i in known[0]], known[1])]
        finally:
            network.step = outer

    def cut_const(self, e: core.Const, reached: View) -> Terms:
        return _constant(e.label)

    def cut_name(self, e: core.Var, reached: View) -> Terms:
        return [view.settled() for view in self.values[e]]

    def cut_slice(self, e: core.Slice, reached: View) -> Terms:
        whole = e.operands[0]
        views = self.values[whole] if isinstance(whole, core.Var) else self.views(whole)
        return [view.settled() for view in terms.sliced(views, *e.label)]

    def cut_tuple(self, e: core.Tuple, reached: View) -> Terms:
        views: Views = []
        for part in e.operands:
            views += self.views(part)
        self.context.meter.charge(len(views) / 4)
        return views

    def cut_flip(self, e: core.Flip, reached: View) -> Terms:
        odds = e.label if isinstance(e.label, tuple) else e.label.sides
        return self.draw(e, lambda: dict(enumerate(odds)))

    def cut_discrete(self, e: core.Discrete, reached: View) -> Terms:
        return self.draw(e, lambda: {i: weight for i, weight in enumerate(e.label[0]) if weight})

    def cut_uniform(self, e: core.Uniform, reached: View) -> Terms:
        _, first, last = e.label
        if last - first >= terms.MAX_VALUES:
            raise TooWide
        return self.draw(e, lambda: dict.fromkeys(range(first, last + 1), 1))

    def draw(self, e: Expr, proportions: Callable[[], dict[int, Any]]) -> Terms:
        """A draw is its own table."""
        found: Term | None = self.memo.known.get((type(e).__name__, e.label))
        if found is None:
            weights, kind = proportions(), type(self.context.one)
            total = None if has_unknowns(weights.values()) else kind(sum(weights.values()))
            chances = [weight / total if total else weight for weight in weights.values()]
            found = Draw(e.width, tuple(weights), chances)
            if len(weights) == 1:
                found = terms.constant(e.width, min(weights))
            self.memo.keep((type(e).__name__, e.label), found, len(weights))
        return [found]

    def cut_op(self, e: core.Op, reached: View) -> Terms:
        network, operands = self.network, [self.views(operand) for operand in e.operands]
        self.context.meter.charge(12)
        if e.label == "==" and min(map(len, operands)) > 1:  # tuples, part by part
            same = ALWAYS
            for a, b in terms.aligned(*operands):
                same = self.both(same, network.apply("==", 1, a, b))
            return [same]
        return [network.apply(e.label, e.width, *operands)] if e.width else []

    def both(self, a: View, b: View) -> View:
        return b if a.variable is None and a.value else self.network.apply("&&", 1, [a], [b])

    def negated(self, a: View) -> View:
        return self.network.apply("!", 1, [a])

    def cut_if(self, e: core.If, reached: View) -> Terms:
        (guard,), (_, then, otherwise) = self.views(e.operands[0]), e.operands
        if guard.variable is None:
            return self.cut(then if guard.value else otherwise, reached)
        in_then = in_else = reached
        if _needs_condition(then) or _needs_condition(otherwise):
            in_then, in_else = self.both(reached, guard), self.both(reached, self.negated(guard))
            if _never(in_then) or _never(in_else):
                return self.cut(otherwise if _never(in_then) else then, reached)
        if_true, if_false = self.cut(then, in_then), self.cut(otherwise, in_else)
        if len(if_true) == len(if_false) == 1:
            return [self.choose(guard, if_true[0], if_false[0])]
        network, views = self.network, []
        for a, b in terms.aligned(self.drawn(if_true), self.drawn(if_false)):
            views.append(network.view(self.choose(guard, network.joined(a), network.joined(b))))
        return views

    def choose(self, guard: View, then: Term, otherwise: Term) -> Term:
        self.context.meter.charge(10)
        if then is otherwise:
            return then
        return self.network.choose(guard, then, otherwise)

    def cut_observe(self, e: core.Observe, reached: View) -> Terms:
        (condition,) = self.views(e.operands[0])
        if reached is not ALWAYS:
            condition = self.network.apply("||", 1, [self.negated(reached)], [condition])
        self.network.observe(condition)
        return [ALWAYS]

    def cut_fault(self, e: core.Fault, reached: View) -> Terms:
        self.network.fault(e.label, self.both(reached, self.views(e.operands[0])[0]))
        return []


@lru_cache(maxsize=1024)
def _constant(bits: tuple[int, ...]) -> Views:
    return [terms.constant(len(bits), from_digits(bits))] if bits else []


def _needs_condition(branch: Expr) -> bool:
    """Whether a branch has effects, or may recurse further than any run that takes it."""
    return bool(branch.effects) or type(branch) in (core.Let, core.Call)


def _never(view: View) -> bool:
    return view.values() == NEVER.values()


_METHODS = {
    core.Const: "cut_const",
    core.Var: "cut_name",
    core.Step: "cut_name",
    core.Slice: "cut_slice",
    core.Tuple: "cut_tuple",
    core.Flip: "cut_flip",
    core.Discrete: "cut_discrete",
    core.Uniform: "cut_uniform",
    core.Op: "cut_op",
    core.If: "cut_if",
    core.Observe: "cut_observe",
    core.Fault: "cut_fault",
    core.Let: "cut_let",
    core.Call: "cut_call",
}
