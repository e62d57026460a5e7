"""From a Python function on the values of `num`s to a `core.Lookup` on their codes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from bdd.support.numerals import from_digits
from compile.core import tree as core
from compile.core.tree import Const, Expr
from lang.analysis.value_sets import Domain
from lang.lowering.numbering import Numbering
from lang.support import limits
from lang.syntax import tree as s

KEPT_ROWS = 2**16  # of one lookup


class Lookups:
    """`unlisted` is the first expression whose operands' values could not be listed beforehand.
    Such a lookup may have `max_results` different results."""

    def __init__(self, numbering: Numbering, max_rows: int) -> None:
        self.numbering, self.max_rows = numbering, max_rows
        self.max_results = max_rows + max_rows // 4  # as many as a recursion may have states
        self.made: dict[object, core.LookupTable] = {}
        self.unlisted: s.Expr | None = None

    def look_up(
        self,
        e: s.Expr,
        name: str,
        row: Callable[..., Any],
        operands: Sequence[Expr],
        domains: Sequence[Domain],
        width: int,
        random: bool = False,
        binary: bool = False,
    ) -> Expr:
        """`row` takes values, and gives a code, or if it is `random` a draw. The operands are nums,
        or else `binary` integers. Lookups of one `name` on the same domains share their rows."""
        value = int if binary else self.numbering.value
        constants = [value(from_digits(x.label)) for x in operands if type(x) is Const]
        if len(constants) == len(operands):
            return row(*constants) if random else core.number(int(row(*constants)), width)
        listed = all([domain.size <= self.max_rows for domain in domains])
        if not listed:
            self.unlisted = self.unlisted or e
        if (key := (name, width, binary, tuple(domains) if listed else e)) not in self.made:
            code = int if binary else self.numbering.code
            codes = [sorted(map(code, d.values)) or [0] for d in domains] if listed else None
            nothing = core.number(0, width) if random else 0
            rows = _Rows(e, row, value, domains, nothing, None if listed else self.max_results)
            self.made[key] = core.LookupTable(name, rows.of, codes, random)
        return core.Lookup(self.made[key], width, operands)


class _Rows:
    """They are worked out when a solver asks for them, up to `max_results` different results.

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
        max_results: int | None,
    ) -> None:
        self.origin, self.row, self.value = origin, row, value
        self.domains, self.nothing, self.max_results = domains, nothing, max_results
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
            if self.max_results:
                self.results.add(found if type(found) is int else codes)
                if len(self.results) > self.max_results:
                    self.results.clear()  # the next solver may ask about fewer
                    raise limits.refused("values", self.max_results, self.origin)
        return found
