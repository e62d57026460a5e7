"""The recursions that may count on `||` or `&&` to stop early, as they do in other languages."""

from __future__ import annotations

from collections.abc import Iterable

from lang.syntax import tree as s


def eager_places(functions: Iterable[s.Function]) -> set[int]:
    """Where those are cut off that have a recursive call in the right operand of either."""
    places: dict[s.Function, list[int]] = {}  # by the first function of each group
    eager = set()
    for function in [f for f in functions if f.group]:
        own = places.setdefault(function.group[0], [function.group[0].start])
        todo = [(function.body, False)]
        for e, behind in todo:
            if isinstance(e, s.Call) and not e.builtin and e.function.recurses(function):
                own.append(e.start)
                if behind:
                    eager.add(function.group[0])
            if isinstance(e, s.Binary) and e.operator in ("||", "&&"):
                todo += [(e.left, behind), (e.right, True)]
            else:
                todo += [(part, behind) for part in s.children(e)]
    return {place for first in eager for place in places[first]}
