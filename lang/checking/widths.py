"""How a bare integer such as `3` gets its width from its surroundings, or else becomes a `num`."""

from __future__ import annotations

from math import prod

from lang.support.errors import DiceError, clip
from lang.support.limits import MAX_INT_WIDTH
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


def merge(a: Type, b: Type) -> Type | None:
    """The type in which `a` and `b` meet; None if there is none. Each fills what is open in the
    other, and an integer that meets a `num` becomes one."""
    if a is b or b is UNKNOWN:
        return a
    if a is UNKNOWN:
        return b
    if is_numeric(a) and is_numeric(b):
        return NUM if NUM in (a, b) else b if not a.settled else a if not b.settled else None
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


def closed(t: Type) -> Type:
    """`t`, with a `num` for each integer that nothing has given a width."""
    if t.settled:
        return t
    if isinstance(t, PairType):
        return pair_type(closed(t.first), closed(t.second))
    if isinstance(t, ListType):
        return list_type(closed(t.item))
    return t if t is UNKNOWN else NUM


def check_fit(e: s.Integer, width: int) -> None:
    if e.value >> width:
        message = f"{clip(str(e.value))} does not fit in int({width})"
        hint = f"it needs {e.value.bit_length()} bits"
        hint += "; or use num, which has no width: num(x) is x as a num" * (e.width is None)
        raise DiceError(message, None, e.start, hint)


def settle(e: s.Expr, wanted: Type) -> None:
    """Give `e` the type `wanted` for good, down to its bare integers."""
    if e.type.settled:
        return
    e.type = wanted = closed(wanted)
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
                raise DiceError("nothing here says what this list holds", None, e.start, hint)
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
        raise DiceError(message, None, e.start, "give it one, as in int(8, e)")


def greatest(e: s.Expr) -> int:
    """A bound on the bare integers in `e`, and on the size of what is computed from them."""
    if isinstance(e, s.Integer):
        return e.value
    parts = [greatest(part) for part in s.children(e) if not part.type.settled]
    if isinstance(e, s.Binary) and e.operator in ("+", "-", "*"):
        return min(
            sum(parts) if e.operator != "*" else max(prod(parts), *parts), 2**MAX_INT_WIDTH - 1
        )
    if isinstance(e, s.Binary) and e.operator == "<<" and isinstance(e.right, s.Integer):
        return min(parts[0] << min(e.right.value, MAX_INT_WIDTH), 2**MAX_INT_WIDTH - 1)
    return max(parts, default=0)


def index_width(e: s.Expr, max_length: int) -> int:
    """Bits for a bare index, so many that nothing wraps around into the list."""
    negative = _bounds(e)[0] < 0
    return (greatest(e) + max_length * negative).bit_length() or 1


def _bounds(e: s.Expr) -> tuple[int, int]:
    """Of bare arithmetic, if nothing wrapped. Refuses what would show the width of its numbers."""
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
