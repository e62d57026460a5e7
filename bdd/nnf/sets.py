"""Sets of variables or of clauses, one for each gate of a circuit.

If a set were just the bits of an `int`, each operation would take as long as there are variables,
and a pass over a circuit would be quadratic. But the variables below a gate are mostly a range of
numbers, with a few holes near its end. So a set is `(start, stop, holes)`, where bit `i` of `holes`
says that `stop - 1 - i` is left out. An operation then takes as long as the holes reach back.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

Set = tuple[int, int, int]

EMPTY: Set = (0, 0, 0)


def single(number: int) -> Set:
    return number, number + 1, 0


def first(count: int) -> Set:
    """The numbers below `count`."""
    return 0, count, 0


def size(numbers: Set) -> int:
    start, stop, holes = numbers
    return stop - start - holes.bit_count()


def union(sets: Iterable[Set]) -> Set:
    found = EMPTY
    for other in sorted(sets):
        if found == EMPTY:
            found = other
        elif other != found:
            start, stop = found[0], max(found[1], other[1])
            found = start, stop, _absent(found, start, stop) & _absent(other, start, stop)
    return found


def intersection(a: Set, b: Set) -> Set:
    start, stop = max(a[0], b[0]), min(a[1], b[1])
    if start >= stop:
        return EMPTY
    holes = (a[2] >> (a[1] - stop)) | (b[2] >> (b[1] - stop))
    if holes.bit_length() > stop - start:
        holes &= (1 << (stop - start)) - 1
    return (start, stop, holes) if holes.bit_count() < stop - start else EMPTY


def lacking(part: Set, whole: Set) -> Iterator[range]:
    """The runs of numbers in `whole` that its subset `part` lacks."""
    start, stop, holes = whole
    bits = _absent(part, start, stop) & ~holes if part != whole else 0
    while bits:
        lowest = bits & -bits
        carried = bits + lowest  # this clears the lowest run of ones, and sets the bit after it
        end = (carried & -carried).bit_length() - 1 if carried else stop - start
        if run := range(stop - end, stop - lowest.bit_length() + 1):
            yield run
        bits &= carried


def _absent(numbers: Set, start: int, stop: int) -> int:
    """Its holes, if it is taken as part of a wider range. A negative `int` has endless ones at its
    high end, which stand for all the numbers before the set's own start."""
    if numbers == EMPTY:
        return -1
    holes = ((numbers[2] + 1) << (stop - numbers[1])) - 1  # ones are shifted in
    return holes if numbers[0] == start else holes | (-1 << (stop - numbers[0]))
