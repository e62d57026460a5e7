"""A circuit on all the rows of a table at once.

An operator draws nothing, so its diagram would be built only to be read back as a truth table.
Here a wire is that truth table: one long integer, with a lane of a few bytes for each row.
"""

from __future__ import annotations

import sys
from array import array
from collections.abc import Sequence

from bdd.core.diagram import FALSE, TRUE
from bdd.core.joint import digits, from_digits
from compile.encoding.circuits import CIRCUITS
from compile.tables.cutting.terms import TooWide
from compile.tables.elimination.tables import Column

MAX_WIDTH = 64  # the work grows with its square


def evaluate(circuit: str, widths: Sequence[int], width: int, columns: Sequence[Column]) -> Column:
    """The circuit's result, of `width` bits, in each row of its operands."""
    rows = len(columns[0])
    if rows == 1:
        bits = [digits(column[0], w) for column, w in zip(columns, widths, strict=True)]
        return [from_digits(CIRCUITS[circuit](lambda f, g, h: g if f else h, *bits))]
    if max(width, *widths) > MAX_WIDTH:
        raise TooWide
    code = next(code for code in "BHILQ" if 8 * array(code).itemsize >= max(width, *widths))

    def pack(column: Column) -> int:
        """Shifted by a bit, so that only a constant wire is ever FALSE or TRUE."""
        return int.from_bytes(array(code, column), sys.byteorder) << 1

    ones = pack([1] * rows)

    def ite(f: int, g: int, h: int) -> int:
        if f <= TRUE:
            return g if f else h
        g, h = ones if g == TRUE else g, ones if h == TRUE else h
        wire = h ^ (f & (g ^ h))
        return TRUE if wire == ones else wire

    operands = [
        tuple([packed >> place & ones for place in reversed(range(w))])
        for packed, w in zip(map(pack, columns), widths, strict=True)
    ]
    packed = FALSE
    for wire in CIRCUITS[circuit](ite, *operands):
        packed = packed << 1 | (ones if wire == TRUE else wire)
    return array(code, (packed >> 1).to_bytes(array(code).itemsize * rows, sys.byteorder)).tolist()
