"""Which arguments and results are replaced by symbols.

A count that is compared with 3 keeps its values up to 3. Any greater value becomes `4 + x`, where
the symbol `x` is not negative. We call 4 the *cap*. A count that is not compared needs no cap, and
is always just `x`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from math import ceil, inf
from typing import Any

from lang.analysis.domains import Domains
from lang.lowering.layout import Layout
from lang.syntax import tree as s
from lang.syntax.types import NUM, Type, components
from lang.totals.sums import RESULT, Place, Sum, Symbol, Undecided, as_sum, plus, times

MAX_RAISES = 20  # A cap that is raised more often is chasing a total that can fall.


def shifts(layout: Layout, t: Type) -> list[int]:
    """For each num in a value, from left to right, the number of bits to its right."""
    found, shift = [], layout.width(t)
    for leaf in layout.leaves(t):
        shift -= layout.width(leaf)
        if leaf is NUM:
            found.append(shift)
    return found


def places_of(layout: Layout, f: s.Function) -> tuple[list[Place], list[Place]]:
    """Those among its arguments, and those in its result. Functions that can return each other's
    results share the latter."""
    arguments = []
    for i, name in enumerate(f.inputs):
        arguments += [Place(f.start, i, shift) for shift in shifts(layout, name.type)]
    owner = next(g for g in f.group or [f] if g.body.type is f.body.type)
    return arguments, [Place(owner.start, RESULT, shift) for shift in shifts(layout, f.body.type)]


def suspects(layout: Layout, domains: Domains) -> Places:
    """The places of recursive functions that the analysis could not bound. None is in a list."""
    found = []
    for f in [f for f in domains.entries if f.group]:
        arguments, results = places_of(layout, f)
        places = iter(arguments + results)
        shape = (domains.entries[f] or ()) + (domains.exits.get(f) or ())
        leaf = 0
        types = [name.type for name in f.inputs] + [f.body.type]
        for t in [part for whole in types for part in components(whole)]:
            own = [next(places) for _ in shifts(layout, t)]
            if t is NUM and leaf < len(shape) and not shape[leaf].known:
                found += own
            leaf += t.leaves
    return Places(dict.fromkeys(found))


class Places:
    """`caps` has the places that get a symbol, each with its cap or None."""

    def __init__(self, caps: Mapping[Place, Any]) -> None:
        self.caps = dict(caps)
        self.raises = Counter[Place]()

    def split(self, place: Place, value: Any, site: int) -> tuple[Any, Any]:
        """What goes through a place instead of the value, and what the symbol in that stands for.
        The second is None if the value goes through as it is.

        Symbols mean nothing outside their own body, so every `Sum` gets a new one.
        """
        is_sum = type(value) is Sum
        if not (is_sum or (place in self.caps and isinstance(value, int | Fraction))):
            return value, None
        low = as_sum(value).low
        if place not in self.caps:  # The new symbol keeps what is known of the value.
            floor, sign = (low, 1) if low > -inf else (value.high, -1)
        elif (cap := self.caps[place]) is None:
            floor, sign = inf, 1
        elif low >= cap:
            floor, sign = cap, 1
        elif not is_sum:
            return value, None
        else:
            raise _below(cap, place, value)
        if floor == inf:
            return Sum(0, ((Symbol(site, place, False), 1),)), value
        return Sum(floor, ((Symbol(site, place, True), sign),)), times(plus(value, -floor), sign)

    def raise_caps(self, need: Undecided) -> bool:
        """Whether higher caps may decide a comparison. If so, they are now higher."""
        wanted = {symbol.place: abs(factor) for symbol, factor in need.terms}
        if need.gap is None or not wanted.keys() <= self.caps.keys():
            return False
        self.raises.update(wanted.keys())
        if max([self.raises[place] for place in wanted]) > MAX_RAISES:
            return False
        for place, factor in wanted.items():
            cap = self.caps[place] or 0
            if need.use:  # The next comparison may be with a greater number, so double at least.
                self.caps[place] = cap + max(cap, need.gap // factor + 1)
            else:
                self.caps[place] = cap + ceil(Fraction(need.gap, factor))
        return True


def _below(cap: Any, place: Place, value: Sum) -> Undecided:
    """What is needed if a value comes to a place, and may or may not be below its cap."""
    if loose := [term for term in value.terms if not term[0].floored]:
        return Undecided(None, "<", [Sum(0, tuple(loose))], gap=0)
    if any([symbol.place == place or factor < 0 for symbol, factor in value.terms]):
        return Undecided(None, "<", [value])  # It can fall, so no cap is high enough.
    return Undecided(None, "<", [value], gap=cap - value.constant)
