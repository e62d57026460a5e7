"""How types flow through an expression. `checker.py` adds the rule for each form.

Types flow up from the leaves. A bare integer has an open width, which flows up too, until it meets
a type that has one; `settle` then carries that width back down. If it meets none, it is a `num`.
Where an `int(w)` and a `num` meet, a `Convert` is put into the tree.
"""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import Any

from lang.support import limits
from lang.support.errors import DiceError, LimitError, clip
from lang.support.limits import MAX_INT_WIDTH
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.types import (
    NUM,
    UNKNOWN,
    IntType,
    ListType,
    PairType,
    Type,
    is_numeric,
    list_type,
    pair_type,
)

FRAMES_PER_LEVEL, FRAMES_PER_PAIR = 30, 4  # of Python's stack, at most, in any later stage


def error(e: s.Expr | s.Binding | s.Function, message: str, hint: str = "") -> DiceError:
    return DiceError(message, None, e.start, hint)


def show(t: Type) -> str:
    return clip(str(t), 200)


class Inference:
    rules: dict[type, Callable[[Any, Any], Type]]

    def __init__(self, program: s.Program, watch: Watch) -> None:
        self.program, self.source, self.watch, self.tick = program, watch.source, watch, watch.tick
        # Later stages recurse as deeply as expressions nest, so the levels are counted here.
        self.below = 0  # of all the functions so far, with their recursion unrolled
        self.deepest = 0  # of the body that is being checked, without its pairs
        self.depth = 0  # around the expression that is being checked
        self.pairs = 0  # how many of those are pairs

    def infer(self, e: s.Expr) -> Type:
        depth = self.depth
        if depth - self.pairs >= self.deepest:
            self.deepest = depth - self.pairs + 1
            self.descend(e)
        self.depth = depth + 1
        try:
            e.type = found = self.rules[type(e)](self, e)
        except DiceError as fault:  # that of a faulty number has no place yet
            fault.offset = e.start if fault.offset is None else fault.offset
            raise
        self.depth = depth
        if found.has_nums:
            self.program.has_nums = True
        return found

    def descend(self, e: s.Expr) -> None:
        """Make room on the stack. Later stages flatten nested pairs, so those need less."""
        if self.depth > limits.MAX_NESTING:
            message = f"this passes the nesting limit of {limits.MAX_NESTING:,} levels"
            raise LimitError(message, None, e.start, "name some parts with 'let'")
        levels = self.below + self.deepest
        self.watch.reserve(FRAMES_PER_LEVEL * levels + FRAMES_PER_PAIR * self.pairs)

    def closed(self, e: s.Expr) -> Type:
        """The type of `e`, where nothing around it can give a width."""
        found = self.infer(e)
        if not found.settled:
            settle(e, found)
        return e.type

    def coerce(self, e: s.Expr, wanted: Type) -> s.Expr:
        """`e` as a value of a type that its own merges with."""
        own = filled(e.type, wanted)
        if own.settled:
            settle(e, own)
        if own is wanted:
            return e
        if own is NUM and isinstance(wanted, IntType):
            from lang.checking.exact import check_constant_fit

            check_constant_fit(e, wanted.width)
        self.program.has_nums = True
        return s.Convert(e, wanted)

    def expect(self, e: s.Expr, wanted: Type, role: str, name: str = "") -> s.Expr:
        """What is to stand in the place of `e`, where a type is declared."""
        found = self.infer(e)
        if found is wanted:
            return e
        if merge(found, wanted) is None:
            from lang.syntax.near_misses import conversion

            message = f"{role.format(clip(name))} must be {show(wanted)}, but this is {show(found)}"
            raise error(e, message, conversion(found, wanted, self.source, e))
        return self.coerce(e, wanted)

    def agree(self, parts: list[s.Expr], what: str) -> tuple[Type, list[s.Expr]]:
        """The one type of expressions that have been inferred, and what is to stand for them."""
        common = parts[0].type
        for part in parts[1:]:
            merged = merge(common, part.type)
            if merged is None:
                from lang.syntax.near_misses import conversion

                message = f"{what} differ in type: {show(common)} and {show(part.type)}"
                raise error(
                    part, message, conversion(part.type, common, self.source, part, parts[0])
                )
            common = merged
        return common, [self.coerce(part, common) for part in parts]

    def number(self, e: s.Expr, operator: str) -> Type:
        found = self.infer(e)
        if not is_numeric(found):
            from lang.syntax.near_misses import no_number

            message = f"'{operator}' needs a number, but this is {show(found)}"
            raise error(e, message, no_number(e, operator, self.source))
        return found

    def exactly(self, e: s.Expr, operator: str) -> s.Expr:
        """What is to stand for a number, as a `num`."""
        self.number(e, operator)
        return self.coerce(e, NUM)

    def bounded(self, t: Type, offset: int) -> Type:
        if t.leaves > limits.MAX_VALUE_WIDTH:
            raise limits.too_wide(offset)
        if t.list_depth > limits.MAX_LIST_NESTING:
            message = f"this passes the list nesting limit of {limits.MAX_LIST_NESTING} levels"
            raise LimitError(message, None, offset)
        self.program.has_lists |= t.list_depth > 0
        self.program.has_nums |= t.has_nums
        self.watch.reserve(FRAMES_PER_PAIR * t.height, "types")
        return t


# Open types


def merge(a: Type, b: Type) -> Type | None:
    """The type in which `a` and `b` meet; None if there is none. Each fills what is open in the
    other, and an integer that meets a `num` becomes one."""
    if a is b or b is UNKNOWN:
        return a
    if a is UNKNOWN:
        return b
    if is_numeric(a) and is_numeric(b):
        if NUM in (a, b):
            return NUM
        if a.settled and b.settled:
            return None
        return a if a.settled else b
    if isinstance(a, PairType) and isinstance(b, PairType):
        first, second = merge(a.first, b.first), merge(a.second, b.second)
        return first and second and pair_type(first, second)
    if isinstance(a, ListType) and isinstance(b, ListType):
        item = merge(a.item, b.item)
        return item and list_type(item)
    return None


def filled(t: Type, other: Type) -> Type:
    """`t`, with what is open in it taken from a type that it merges with."""
    if t.settled or other is UNKNOWN:
        return t
    if isinstance(t, PairType) and isinstance(other, PairType):
        return pair_type(filled(t.first, other.first), filled(t.second, other.second))
    if isinstance(t, ListType) and isinstance(other, ListType):
        return list_type(filled(t.item, other.item))
    return other


def with_nums(t: Type) -> Type:
    """`t`, with a `num` for each integer that nothing has given a width."""
    if t.settled:
        return t
    if isinstance(t, PairType):
        return pair_type(with_nums(t.first), with_nums(t.second))
    if isinstance(t, ListType):
        return list_type(with_nums(t.item))
    return t if t is UNKNOWN else NUM


def check_fit(e: s.Integer, width: int) -> None:
    if e.value >> width:
        message = f"{clip(str(e.value))} does not fit in int({width})"
        hint = f"it needs {e.value.bit_length()} bits"
        if e.width is None:
            hint += "; or use num, which has no width: num(x) is x as a num"
        raise error(e, message, hint)


def settle(e: s.Expr, wanted: Type) -> None:
    """Give `e` the type `wanted` for good, down to its bare integers."""
    if e.type.settled:
        return
    e.type = wanted = with_nums(wanted)
    match e, wanted:
        case s.Integer(), IntType():
            check_fit(e, wanted.width)
        case s.Convert(), _:
            settle(e.operand, filled(e.operand.type, wanted))
        case s.Pair(), PairType():
            settle(e.first, wanted.first)
            settle(e.second, wanted.second)
        case s.List(), ListType():
            if not e.items and not wanted.settled:
                hint = "an empty list needs its type here: [] : list(bool)"
                raise error(e, "nothing here says what this list holds", hint)
            for item in e.items:
                settle(item, wanted.item)
        case s.If(), _:
            settle(e.then, wanted)
            settle(e.otherwise, wanted)
        case s.Let(), _:
            settle(e.body, wanted)
        case s.Binary(operator="::"), ListType():
            settle(e.left, wanted.item)
            settle(e.right, wanted)
        case s.Binary(operator="[]"), _:
            settle(e.left, list_type(wanted))
        case s.Binary(operator="<<" | ">>"), _:
            settle(e.left, wanted)
            require_bits(e.left, e.operator)
        case s.Binary(), _:
            settle(e.left, wanted)
            settle(e.right, wanted)
        case s.Unary(operand=s.Expr(type=PairType() as pair)), _:
            first, second = (wanted, pair.second) if e.operator == "fst" else (pair.first, wanted)
            settle(e.operand, pair_type(first, second))
        case s.Unary(), _:
            settle(e.operand, list_type(wanted) if e.operator == "head" else wanted)


def require_bits(e: s.Expr, operator: str) -> None:
    if e.type is NUM:
        message = f"'{operator}' needs an integer with a width, but this is a num"
        raise error(e, message, "give it one, as in int(8, e)")


# The width of an index


def index_width(e: s.Expr, max_length: int) -> int:
    """Bits for a bare index, so many that nothing wraps around into the list."""
    largest = _greatest(e)
    if _bounds(e)[0] < 0:
        largest += max_length
    return largest.bit_length() or 1


def _greatest(e: s.Expr) -> int:
    """A bound on the bare integers in `e`, and on the size of what is computed from them."""
    parts = [_greatest(part) for part in s.children(e) if not part.type.settled]
    match e:
        case s.Integer():
            return e.value
        case s.Binary(operator="+" | "-"):
            bound = sum(parts)
        case s.Binary(operator="*"):
            bound = max(prod(parts), *parts)
        case s.Binary(operator="<<", right=s.Integer(value=distance)):
            bound = parts[0] << min(distance, MAX_INT_WIDTH)
        case _:
            return max(parts, default=0)
    return min(bound, (1 << MAX_INT_WIDTH) - 1)


def _bounds(e: s.Expr) -> tuple[int, int]:
    """The least and greatest value of bare arithmetic, if nothing wrapped. It refuses to divide a
    negative number, for the result would depend on the width that is chosen."""
    if isinstance(e, s.Integer):
        return e.value, e.value
    parts = [_bounds(part) for part in s.children(e) if not part.type.settled]
    if not isinstance(e, s.Binary) or e.operator in ("::", "[]"):
        return min([low for low, _ in parts], default=0), max([h for _, h in parts], default=0)
    (a, b), (c, d), most = parts[0], parts[-1], 2**MAX_INT_WIDTH
    if e.operator in ("<<", ">>"):
        assert isinstance(e.right, s.Integer)
        c = d = 1 << min(e.right.value, MAX_INT_WIDTH)
    if e.operator in ("+", "-"):
        ends = [a + c, b + d] if e.operator == "+" else [a - d, b - c]
    elif e.operator in ("*", "<<"):
        ends = [a * c, a * d, b * c, b * d]
    elif min(a, c) < 0:
        message = f"an operand of '{e.operator}' can be negative, so this index needs a width"
        raise DiceError(message, None, e.at, "write num(e) for a sign, or int(w, e) to wrap")
    elif e.operator == "%":
        ends = [a % c] if a == b and c == d > 0 else [0, min(b, d)]
    else:
        ends = [a // max(d, 1), b // max(c, 1)]
    return max(min(ends), -most), min(max(ends), most)
