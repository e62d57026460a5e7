"""Names for a compilation's variables, for pictures and exports.

A flip is born without a name, and takes that of the first `let` to end around it. The name is kept
on its odds, so a template carries it to every copy. A step's own template is made before the step
ends, which leaves each copy free to take the name of its own `let`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice

from bdd.support.numerals import rounded
from compile.core import tree as core
from compile.core.printer import UniqueNames, exact_text
from compile.judgement import Compiled, CompiledStep, Premise
from compile.rules import Compiler
from compile.variables.order import Indicator, Role

DIGITS = 6  # of a probability in a name
MAX_OWNERS = 3  # the `let`s that a shared flip is named after


class _NamedOdds(tuple[int, int]):
    name: str


class Naming(Compiler):
    """Observes a compilation and changes no diagram. Afterwards, `level_names` says what is in it.

    `owners` has the names at each level: several, if *share* hands it out more than once.
    """

    def c_prog(self, main: core.Expr) -> Compiled:
        self.owners: dict[int, list[str]] = {}
        self._waiting: list[int] = []
        self._seen = 0
        return super().c_prog(main)

    def fresh_level(self, role: Role) -> int:
        nameless, roles = self._nameless(), self.order.roles
        level = super().fresh_level((role[0], role[1]) if isinstance(role, tuple) else role)
        roles[level], self._seen = role, len(roles)
        if isinstance(role, _NamedOdds):
            self._name(level, role.name)
        else:
            nameless.append(level)
        return level

    def c_step(self, step: core.Step, named: bool) -> CompiledStep:
        start = len(self._nameless())
        compiled = super().c_step(step, named)
        self._name_placeholders(compiled[1], [step])
        if step.name:
            nameless = self._nameless()
            for level in nameless[start:]:
                if self.order.roles[level] is not None:
                    self._name(level, step.name)
            del nameless[start:]
        return compiled

    def c_bind(self, step: core.Step | core.Call, premise: Premise, rest: Compiled) -> Compiled:
        if isinstance(step, core.Call):
            self._name_placeholders(premise, step.label.parameters)
        return super().c_bind(step, premise, rest)

    def _nameless(self) -> list[int]:
        """The levels that wait for a name, oldest first. Not all come through `fresh_level`."""
        roles = self.order.roles
        self._waiting += islice(reversed(roles), len(roles) - self._seen)
        self._seen = len(roles)
        return self._waiting

    def _name(self, level: int, name: str) -> None:
        owners, role = self.owners.setdefault(level, []), self.order.roles[level]
        if name not in owners and len(owners) < MAX_OWNERS:
            owners.append(name)
        if isinstance(role, tuple):
            self.order.roles[level] = odds = _NamedOdds(role)
            odds.name = name

    def _name_placeholders(self, premise: Premise, variables: Sequence[core.Var]) -> None:
        levels = [level for first, last, _ in premise[0] for level in range(first, last + 1)]
        for level, name in zip(levels, bit_names(variables) if levels else (), strict=False):
            self._name(level, name)

    def level_names(self, levels: Iterable[int] | None = None) -> dict[int, str]:
        """A name of its own for each of the `levels`; by default, for all of the last program's.

        A flip is `x 0.1`, then `x#2 0.1`; outside any `let` it is `flip 0.1`, and one that two
        branches share is `x|y 0.1`. A placeholder is `x`, or `x[0]` if `x` has several bits.
        """
        order, names = self.order, {}
        taken: dict[str, UniqueNames] = {}
        for level in sorted(order.roles if levels is None else levels):
            role, name, chance = order.roles[level], "|".join(self.owners.get(level, ())), ""
            if isinstance(role, tuple):
                name, chance = name or "flip", " " + _brief(Fraction(role[1], sum(role)))
            elif isinstance(role, Indicator):
                name = "mark"
            names[level] = taken.setdefault(chance, UniqueNames()).fresh(name or "step") + chance
            self.settings.tick()
        return names


def bit_names(variables: Sequence[core.Var]) -> list[str]:
    return [
        (var.name or "step") + f"[{i}]" * (var.width > 1)
        for var in variables
        for i in range(var.width)
    ]


def _brief(p: Fraction) -> str:
    if p.denominator < 1000 or 10**DIGITS % p.denominator == 0:
        return exact_text(p, DIGITS)
    near = rounded(p, DIGITS)
    if near == 1:
        return f"1-{_brief(1 - p)}"
    return "~" * (near != p) + f"{near:g}"
