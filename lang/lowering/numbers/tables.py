"""What the operators and draws on `num`s give for each row of values, and tables of their codes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from bdd.support.numerals import from_digits
from compile.core import tree as core
from compile.core.tree import Const, Expr
from lang.analysis.domains import Domain
from lang.checking import exact
from lang.lowering.numbers.numbering import Numbering
from lang.support import limits
from lang.support.errors import DiceError
from lang.syntax import tree as s
from lang.syntax.draws import KINDS

KEPT_ROWS = 2**16  # of one table

Known = Sequence[Domain | None]  # None where the values are known only as they occur


class Unknown(NamedTuple):
    """A parameter whose value is left open, or one minus it."""

    name: str
    complement: bool = False


def apply(e: s.Expr, name: str, values: Sequence[Any]) -> Any:
    """The value of an operator; None where it has none."""
    if Unknown in map(type, values):
        if name == "-" and values[0] == 1:
            return values[1]._replace(complement=not values[1].complement)
        raise misused(e)
    return exact.compute(e, name, values)


def is_flawed(e: s.Draw, values: Sequence[Any]) -> bool:
    """A parameter is a probability, whatever its value. So are the weights p and 1 - p."""
    unknowns = sorted([value for value in values if type(value) is Unknown])
    if not unknowns:
        return bool(KINDS[e.kind].flaw(values, e.width))
    p = unknowns[0].name
    if e.kind == "discrete" and unknowns == [(p, False), (p, True)] and sum(map(bool, values)) == 2:
        return False
    if e.kind in ("discrete", "uniform") or Unknown in map(type, values[:-1]):
        raise misused(e)
    return bool(KINDS[e.kind].flaw([*values[:-1], 0], e.width))


def misused(e: s.Expr) -> DiceError:
    message = "a parameter can only be passed on, subtracted from 1, and drawn with"
    message += "; it cannot be computed on, compared or queried"
    hint = "for a product, write flip p && flip q; to compute with it, define it with let instead"
    return DiceError(message, None, s.place(e), hint)


class Tables:
    """`unlisted` is the first expression whose operands' values could not be listed beforehand.
    Such a table may have `max_results` different results."""

    def __init__(self, numbering: Numbering, max_rows: int, max_results: int) -> None:
        self.numbering, self.max_rows, self.max_results = numbering, max_rows, max_results
        self.made: dict[object, core.Table] = {}
        self.unlisted: s.Expr | None = None

    def look_up(
        self,
        e: s.Expr,
        name: str,
        row: Callable[..., Any],
        operands: Sequence[Expr],
        known: Known,
        width: int,
        random: bool = False,
        binary: bool = False,
    ) -> Expr:
        """`row` takes values, and gives a code, or if it is `random` a draw. The operands are nums,
        or else `binary` integers. Tables of one `name` on the same domains are one."""
        value = int if binary else self.numbering.value
        constants = [value(from_digits(x.label)) for x in operands if type(x) is Const]
        if len(constants) == len(operands):
            return row(*constants) if random else core.number(int(row(*constants)), width)
        domains = [domain for domain in known if domain]
        listed = len(domains) == len(known) and all([d.size <= self.max_rows for d in domains])
        if (key := (name, width, binary, tuple(domains) if listed else e)) not in self.made:
            code = int if binary else self.numbering.code
            codes = [sorted(map(code, d.values)) or [0] for d in domains] if listed else None
            nothing = core.number(0, width) if random else 0
            rows = _Rows(e, row, value, domains, nothing, math.inf if listed else self.max_results)
            self.made[key] = core.Table(name, rows.of, codes, random)
        self.unlisted = self.unlisted or (None if listed else e)
        return core.Lookup(self.made[key], width, operands)


class _Rows:
    """Worked out when a solver asks for them. They may have at `most` so many different results.

    A solver may ask about values that no run has, such as those of a branch that is not taken.
    Outside the `domains`, it gets `nothing`.
    """

    def __init__(
        self,
        origin: s.Expr,
        row: Callable[..., Any],
        value: Callable[[int], Any],
        domains: Sequence[Domain],
        nothing: Any,
        most: float,
    ) -> None:
        self.origin, self.row, self.value = origin, row, value
        self.domains, self.nothing, self.most = domains, nothing, most
        self.known: dict[tuple[int, ...], Any] = {}
        self.results: set[Any] = set()

    def of(self, *codes: int) -> Any:
        if (found := self.known.get(codes)) is None:
            values = [*map(self.value, codes)]
            possible = all(map(Domain.holds, self.domains, values))
            try:
                found = self.row(*values) if possible else self.nothing
            except limits.TooLong:
                raise limits.refused("num digits", limits.MAX_DIGITS, self.origin) from None
            if len(self.known) < KEPT_ROWS:
                self.known[codes] = found
            if self.most < math.inf:
                self.results.add(found if type(found) is int else codes)
                if len(self.results) > self.most:
                    self.results.clear()  # the next solver may ask about fewer
                    raise limits.refused("values", int(self.most), self.origin)
        return found
