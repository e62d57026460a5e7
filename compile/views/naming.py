"""Names for a compilation's variables, for pictures and exports.

A flip is born without a name, and takes that of the first `let` to end around it. The name is kept
on its odds, so a template carries it to every copy. A step's own template is made before the step
ends, which leaves each copy free to take the name of its own `let`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from bdd.core.engine import FALSE, TRUE
from bdd.support.numerals import rounded
from compile.core import tree as core
from compile.core.printer import UNNAMED, exact_text
from compile.core.tree import Bits
from compile.diagrams.lets import Compiled, CompiledStep, Premise
from compile.diagrams.rules import Compiler
from compile.diagrams.variables import Indicator, Role

DIGITS = 6  # of a probability in a name
MAX_OWNERS = 3  # the `let`s that a shared flip is named after


class _NamedOdds(tuple[int, int]):
    name = ""
    outcomes: tuple[tuple[Any, ...], ...] = ()  # of a `discrete`: what true means, in each use


def _renamed(odds: core.Odds, name: str, outcomes: tuple[tuple[Any, ...], ...]) -> _NamedOdds:
    named = _NamedOdds(odds)
    named.name, named.outcomes = name, outcomes
    return named


class Vocabulary:
    """The words for a program's names. A network has better ones."""

    def flip(self, name: str, outcomes: Sequence[Sequence[Any]]) -> str:
        return name

    def bit(self, name: str, i: int, width: int) -> str:
        return f"{name}[{i}]" if width > 1 else name

    def bits(self, variables: Sequence[core.Var]) -> list[str]:
        return [self.bit(var.name, i, var.width) for var in variables for i in range(var.width)]


class Naming(Compiler):
    """Observes a compilation and changes no diagram. Afterwards, `level_names` says what is in it.

    `owners` has the names at each level: several, if *share* hands it out more than once.
    """

    vocabulary = Vocabulary()

    def c_prog(self, main: core.Expr) -> Compiled:
        self.owners: dict[int, list[str]] = {}
        self._waiting: list[int] = []
        self._seen = 0
        return super().c_prog(main)

    def c_flip(self, e: core.Flip) -> Compiled:
        return super().c_flip(core.Flip(_renamed(e.odds, "", (tuple(e.outcomes),))))

    def fresh_level(self, role: Role) -> int:
        nameless, roles = self._nameless(), self.order.roles
        level = super().fresh_level((role[0], role[1]) if isinstance(role, tuple) else role)
        if isinstance(role, _NamedOdds) and isinstance(before := roles[level], _NamedOdds):
            role = _renamed(role, role.name, (*dict.fromkeys(before.outcomes + role.outcomes),))
        roles[level], self._seen = role, len(roles)
        if isinstance(role, _NamedOdds) and role.name:
            self._name(level, role.name)
        else:
            nameless.append(level)
        return level

    def c_step(self, step: core.Step, named: bool) -> CompiledStep:
        start = len(self._nameless())
        compiled = super().c_step(step, named)
        self._name_placeholders(step, *compiled)
        if step.name not in ("", "_"):
            nameless = self._nameless()
            for level in nameless[start:]:
                if self.order.roles[level] is not None:
                    self._name(level, step.name)
            del nameless[start:]
        return compiled

    def c_bind(self, step: core.Step | core.Call, premise: Premise, rest: Compiled) -> Compiled:
        if isinstance(step, core.Call):
            bits = self.vocabulary.bits(step.label.parameters)
            for level, name in zip(placeholders(premise), bits, strict=False):
                self._name(level, name)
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
            self.order.roles[level] = _renamed(role, name, getattr(role, "outcomes", ()))

    def _name_placeholders(self, step: core.Step, value: Bits, premise: Premise) -> None:
        """A placeholder is one of the name's bits, or else helps to number its values."""
        if not (levels := placeholders(premise)):
            return
        name, nodes = step.name or UNNAMED, self.engine.nodes
        bits = {nodes[bit]: i for i, bit in reversed(list(enumerate(value)))}
        for digit, level in enumerate(levels):
            i = bits.get((level, FALSE, TRUE))
            words = (
                f"{name} case[{digit}]" if i is None else self.vocabulary.bit(name, i, step.width)
            )
            self._name(level, words)

    def level_names(self, levels: Iterable[int] | None = None) -> dict[int, str]:
        """A name of its own for each of the `levels`; by default, for all of the last program's.

        A flip is `x 0.1`, then `x 0.1 (2nd)`; outside any `let` it is `flip 0.1`, and one that two
        branches share is `x|y 0.1`. A placeholder is `x`, or `x[0]` if `x` has several bits.
        """
        order, names, taken = self.order, {}, Counter[str]()
        for level in sorted(order.roles if levels is None else levels):
            role, owners = order.roles[level], self.owners.get(level, ())
            if isinstance(role, tuple):
                outcomes = getattr(role, "outcomes", ())
                name = "|".join([self.vocabulary.flip(owner, outcomes) for owner in owners])
                name = f"{name or 'flip'} {_brief(Fraction(role[1], sum(role)))}"
            else:
                name = "mark" if isinstance(role, Indicator) else "|".join(owners) or UNNAMED
            names[level] = numbered(name, taken)
            self.settings.tick()
        return names


def numbered(name: str, taken: Counter[str]) -> str:
    """`x`, then `x (2nd)`."""
    n = taken[name] = taken[name] + 1
    ending = "th" if n % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th")
    return f"{name} ({n}{ending})" if n > 1 else name


def placeholders(premise: Premise) -> list[int]:
    return [level for first, last, _, _ in premise[0] for level in range(first, last + 1)]


def _brief(p: Fraction) -> str:
    if p.denominator < 1000 or 10**DIGITS % p.denominator == 0:
        return exact_text(p, DIGITS)
    near = rounded(p, DIGITS)
    if near == 1:
        return f"1-{_brief(1 - p)}"
    return f"{near:g}" if near == p else f"~{near:g}"
