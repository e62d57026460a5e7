"""How a bare integer such as `3` gets its width from its surroundings."""

from __future__ import annotations

from math import prod

from lang.support.errors import DiceError, clip
from lang.support.limits import MAX_INT_WIDTH
from lang.syntax import tree as s
from lang.syntax.types import IntType, ListType, PairType, Type, list_type, pair_type


def merge(a: Type, b: Type) -> Type | None:
    """The type that is both `a` and `b`, each filling the other's open widths; None if none is."""
    if a is b:
        return a
    if a.settled and b.settled:
        return None
    if isinstance(a, IntType) and isinstance(b, IntType):
        return a if a.settled else b
    if isinstance(a, PairType) and isinstance(b, PairType):
        first, second = merge(a.first, b.first), merge(a.second, b.second)
        return first and second and pair_type(first, second)
    if isinstance(a, ListType) and isinstance(b, ListType):
        item = merge(a.item, b.item)
        return item and list_type(item)
    return None


def check_fit(e: s.Integer, width: int) -> None:
    if e.value >> width:
        message = f"{clip(str(e.value))} does not fit in int({width})"
        raise DiceError(message, None, e.start, f"it needs {e.value.bit_length()} bits")


def settle(e: s.Expr, wanted: Type, whole: s.Expr) -> None:
    """Give `e` the type `wanted`, down to its bare integers. One that stays open is an error,
    whose hint has a width that holds the `whole` expression."""
    if e.type.settled:
        return
    e.type = wanted
    match e, wanted:
        case s.Integer(), IntType():
            if not wanted.settled:
                value, bits = clip(str(e.value)), greatest(whole).bit_length() or 1
                hint = f"write int({bits}, {value}), or more bits if it is to go into a larger sum"
                raise DiceError("nothing here gives this integer a width", None, e.start, hint)
            check_fit(e, wanted.width)
        case s.Pair(), PairType():
            settle(e.first, wanted.first, whole)
            settle(e.second, wanted.second, whole)
        case s.List(), ListType():
            for item in e.items:
                settle(item, wanted.item, whole)
        case s.If(), _:
            settle(e.then, wanted, whole)
            settle(e.otherwise, wanted, whole)
        case s.Let(), _:
            settle(e.body, wanted, whole)
        case s.Binary(operator="::"), ListType():
            settle(e.left, wanted.item, whole)
            settle(e.right, wanted, whole)
        case s.Binary(operator="[]"), _:
            settle(e.left, list_type(wanted), whole)
        case s.Binary(), _:
            settle(e.left, wanted, whole)
            if e.operator not in ("<<", ">>"):
                settle(e.right, wanted, whole)
        case s.Unary(operand=s.Expr(type=PairType() as pair)), _:
            first, second = (wanted, pair.second) if e.operator == "fst" else (pair.first, wanted)
            settle(e.operand, pair_type(first, second), whole)
        case s.Unary(), _:
            settle(e.operand, list_type(wanted) if e.operator == "head" else wanted, whole)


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
        return min([low for low, _ in parts]), max([high for _, high in parts])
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
        raise DiceError(message, None, e.at, "integers have no sign; write int(w, e) to wrap")
    elif e.operator == "%":
        ends = [a % c] if a == b and c == d > 0 else [0, min(b, d)]
    else:
        ends = [a // max(d, 1), b // max(c, 1)]
    return max(min(ends), -most), min(max(ends), most)
