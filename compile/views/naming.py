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
from compile.judgement import Compiled, Outcome, Pending
from compile.rules import Compiler
from compile.settings import Settings
from compile.variables.order import Kind, Mark, Order

DIGITS = 6  # of a probability in a name
MAX_OWNERS = 3  # the `let`s that a shared flip is named after


class _NamedOdds(tuple[int, int]):
    name: str


class _NamingOrder(Order):
    """`owners` has the names at each level: several, if *share* hands it out more than once."""

    def __init__(self, share: bool, max_variables: int) -> None:
        super().__init__(share, max_variables)
        self.owners: dict[int, list[str]] = {}
        self._nameless: list[int] = []
        self._seen = 0

    def take(self, kind: Kind) -> int:
        nameless = self.nameless()
        level = super().take((kind[0], kind[1]) if isinstance(kind, tuple) else kind)
        self.kinds[level], self._seen = kind, len(self.kinds)
        if isinstance(kind, _NamedOdds):
            self.name(level, kind.name)
        else:
            nameless.append(level)
        return level

    def nameless(self) -> list[int]:
        """The levels that wait for a name, oldest first. A band's do not come through `take`."""
        self._nameless += islice(reversed(self.kinds), len(self.kinds) - self._seen)
        self._seen = len(self.kinds)
        return self._nameless

    def name(self, level: int, name: str) -> None:
        owners, kind = self.owners.setdefault(level, []), self.kinds[level]
        if name not in owners and len(owners) < MAX_OWNERS:
            owners.append(name)
        if isinstance(kind, tuple):
            self.kinds[level] = odds = _NamedOdds(kind)
            odds.name = name


class NamingCompiler(Compiler):
    """Makes the same diagrams as `Compiler`. Afterwards, `level_names` says what is in them."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._plain_step, self.step = self.step, self._naming_step

    @property
    def order(self) -> _NamingOrder:
        return self._order

    @order.setter
    def order(self, order: Order) -> None:
        self._order = _NamingOrder(order.share, order.max_variables)

    def _naming_step(self, step: core.Step, named: bool) -> Outcome:
        order = self.order
        start = len(order.nameless())
        outcome = self._plain_step(step, named)
        self._name_placeholders(outcome[1], [step])
        if step.name:
            nameless = order.nameless()
            for level in nameless[start:]:
                if order.kinds[level] is not None:
                    order.name(level, step.name)
            del nameless[start:]
        return outcome

    def c_bind(self, step: core.Step | core.Call, left: Pending, rest: Compiled) -> Compiled:
        if isinstance(step, core.Call):
            self._name_placeholders(left, step.label.parameters)
        return super().c_bind(step, left, rest)

    def _name_placeholders(self, left: Pending, variables: Sequence[core.Var]) -> None:
        levels = [level for first, last, _ in left[0] for level in range(first, last + 1)]
        for level, name in zip(levels, bit_names(variables) if levels else (), strict=False):
            self.order.name(level, name)

    def level_names(self, levels: Iterable[int] | None = None) -> dict[int, str]:
        """A name of its own for each of the `levels`; by default, for all of the last program's.

        A flip is `x 0.1`, then `x#2 0.1`; outside any `let` it is `flip 0.1`, and one that two
        branches share is `x|y 0.1`. A placeholder is `x`, or `x[0]` if `x` has several bits.
        """
        order, names = self.order, {}
        taken: dict[str, UniqueNames] = {}
        for level in sorted(order.kinds if levels is None else levels):
            kind, name, chance = order.kinds[level], "|".join(order.owners.get(level, ())), ""
            if isinstance(kind, tuple):
                name, chance = name or "flip", " " + _brief(Fraction(kind[1], sum(kind)))
            elif isinstance(kind, Mark):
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
