"""A table as a circuit: a tree of if-then-elses on the operands' bits, with a row at each leaf."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence

from bdd.core.engine import FALSE, TRUE
from bdd.support.limits import LimitError
from bdd.support.numerals import digits
from compile.core import tree as core
from compile.core.tree import Bits, Expr
from compile.encoding.operators import Ite
from compile.settings import Settings


def multiplexer(
    ite: Ite,
    e: core.Lookup,
    operands: Sequence[Bits],
    draw: Callable[[Expr], Bits],
    settings: Settings,
) -> Bits:
    """Only the bits that tell the possible values apart are tested, and a side that no run takes is
    left out. Rows exclude each other, so those with the same draw share its flips."""
    table, drawn = e.label, dict[object, Bits]()
    if (domains := table.domains) is None:
        raise LimitError("values", settings.max_rows)
    settings.reserve(sum([len(bits) + 2 for bits in operands]))

    def choose(chosen: tuple[int, ...], path: int) -> Bits:
        """The rows that begin with the values `chosen`, on the runs where `path` is true."""
        if len(chosen) < len(operands):
            return among(domains[len(chosen)], chosen, path)
        settings.tick()
        row = table.row(*chosen)
        if not table.random:
            return digits(row, e.width)
        if (key := (type(row), row.label)) not in drawn:
            drawn[key] = draw(row)
        return drawn[key]

    def among(values: list[int], chosen: tuple[int, ...], path: int) -> Bits:
        if len(values) == 1:
            return choose((*chosen, values[0]), path)
        place = (values[0] ^ values[-1]).bit_length() - 1
        split = bisect_left(values, values[-1] >> place << place)
        bit = operands[len(chosen)][-1 - place]
        on, off = ite(bit, path, FALSE), ite(bit, FALSE, path)
        if FALSE in (on, off):
            return among(values[:split] if on == FALSE else values[split:], chosen, path)
        lower, upper = among(values[:split], chosen, off), among(values[split:], chosen, on)
        return tuple([x if x == y else ite(bit, x, y) for x, y in zip(upper, lower, strict=True)])

    return choose((), TRUE)
