"""Arithmetic on `int(w)` that may wrap around or round down where its author did not mean it to.

A `+`, `-` or `*` whose range fits its width is safe. Any other is a *suspect*, unless the wrap
looks deliberate, for ciphers and hashes rely on arithmetic modulo 2^w. The engines watch the
suspects, and so a warning is given exactly if some run makes one wrap.
"""

from __future__ import annotations

import math

from lang.analysis.value_sets import Domain, bounds, full, span
from lang.support.limits import MAX_INT_WIDTH
from lang.syntax import tree as s
from lang.syntax.types import IntType, Type

NOUNS = {"+": "sum", "-": "difference", "*": "product"}
WIDE = 256  # values of each factor; a product of more is too costly to watch


class Wraps:
    """`Domains` leaves the operators on integers to this, which notes what they may do.

    `suspects` has, for each, the earlier suspect that it goes on from. Some are too `costly` to
    watch. `rounded` has the quotients for which a fraction seems to be meant. If the arithmetic is
    `ideal`, a suspect is computed as if it were wide enough, and `greatest` tells how wide that is.
    """

    def __init__(self, ideal: bool = False) -> None:
        self.ideal = ideal
        self.suspects: dict[s.Binary, s.Binary | None] = {}
        self.costly: set[s.Binary] = set()
        self.greatest: dict[s.Binary, float] = {}
        self.rounded: set[s.Expr | None] = set()
        self.reduced: set[s.Expr] = set()
        self.quantities: dict[s.Expr, list[s.Binary]] = {}  # the excused wraps that each one uses

    def all_suspects(self) -> dict[s.Binary, s.Binary | None]:
        """Once the whole program has been seen, some lose their excuse and others get one."""
        found = {e: earlier for e, earlier in self.suspects.items() if e not in self.reduced}
        for excused in self.quantities.values():
            found |= {e: None for e in excused if e not in found and e not in self.reduced}
        return found

    def binary(self, e: s.Binary, a: Domain, b: Domain, function: s.Function | None) -> Domain:
        """The value of an operator on integers, in the body of `function`."""
        assert isinstance(e.type, IntType)
        width, operator = e.type.width, e.operator
        history = a.history.joined(b.history)._replace(key=False, computed=True)
        if operator in ("<<", ">>"):
            b = span(1 << min(b.low, width), 1 << min(b.low, width))
        found = bounds({"/": "//", ">>": "//", "<<": "*"}.get(operator, operator), (a, b))
        if operator == "%" and isinstance(e.right, s.Integer) and e.right.value.bit_count() == 1:
            self.reduce(e.left)
        if operator == "/" and (a.size > 1 or b.size > 1 or not b.low or a.low % b.low):
            history = history._replace(quotient=e)
            if history.bare:
                self.rounded.add(e)
        if operator in ("/", "%", ">>") or (found.low >= 0 and not found.high >> width):
            return found.traced(history)
        if operator == "<<":  # whoever shifts bits out means to
            return span(0, 2**width - b.low).traced(history._replace(key=True))
        wrapped = full(width)
        if found.size == 1:
            wrapped = span(found.low % 2**width, found.low % 2**width)
        if _is_deliberate(e, a, b, width) and not _counts_calls(e, function):
            return wrapped.traced(history._replace(key=wrapped.size > 1, excused=e))
        # Widening an earlier sum mends no difference, no length, and no count of calls.
        on_its_own = operator == "-" or history.bare or (function and function.group)
        self.suspects.setdefault(e, None if on_its_own and not self.ideal else history.suspect)
        if operator == "*" and min(a.size, b.size) > WIDE:
            self.costly.add(e)
        self.greatest[e] = max(self.greatest.get(e, 0), found.high)
        if self.ideal and found.low >= 0 and found.high.bit_length() <= MAX_INT_WIDTH:
            wrapped = found
        return wrapped.traced(history._replace(suspect=e))

    def reduce(self, e: s.Expr) -> None:
        """`e % 8` is the same whether or not `e` wraps at a greater power of two."""
        if s.operator(e) in NOUNS and e not in self.reduced:
            self.reduced.add(e)
            for part in s.children(e):
                self.reduce(part)

    def becomes_a_num(self, e: s.Convert, integer: Domain) -> None:
        """A num is a quantity, as in `binomial(n + 1, p)`. Nobody means one to wrap or round."""
        self.rounded.add(integer.history.quotient)
        if integer.history.excused:
            self.quantities.setdefault(e, []).append(integer.history.excused)

    def is_only_matched(self, e: s.Expr) -> None:
        """An operand of `==` is no quantity, even if it meets a num there."""
        self.quantities.pop(e, None)

    def is_passed_down(self, argument: s.Expr, integer: Domain) -> None:
        """A sum that a function passes to itself, as in `f(n + 1)`, counts its calls."""
        if integer.history.excused is argument and s.operator(argument) == "+":
            self.quantities[argument] = [integer.history.excused]

    def keeps_growing(self, integer: Domain) -> None:
        if integer.history.suspect:
            self.greatest[integer.history.suspect] = math.inf


def declared(domain: Domain, t: Type) -> Domain:
    """The same values, where the source says that they have the type `t`."""
    if not isinstance(t, IntType):
        return domain
    history = domain.history
    key = domain.size == 2**t.width and (history.key or not history.computed)
    if history.bare or history.key != key:
        return domain.traced(history._replace(bare=False, key=key))
    return domain


def _is_deliberate(e: s.Binary, a: Domain, b: Domain, width: int) -> bool:
    if a.history.key or b.history.key:
        return True
    if e.operator == "-" and _has_its_width(e.right):  # the only way to write a negative offset
        return True
    if a.size == b.size == 1:
        return e.operator != "-"
    # A constant that is written with its width rotates an operand that fills that width.
    return any([_has_its_width(x) and y.size == 2**width for x, y in ((e.left, b), (e.right, a))])


def _has_its_width(e: s.Expr) -> bool:
    return isinstance(e, s.Integer) and e.width is not None


def _counts_calls(e: s.Binary, function: s.Function | None) -> bool:
    """Whether it adds to the result of a recursive call, as `1 + f(x)` does."""
    for operand in (e.left, e.right):
        value = operand.binding.value if isinstance(operand, s.Name) else operand
        if isinstance(value, s.Call) and not value.builtin and value.function.recurses(function):
            return e.operator == "+"
    return False
