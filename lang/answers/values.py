"""Values, as Python objects and as text.

Inside, a value is its *key*: its leaves as one flat tuple of numbers, with 0 for true and 1 for
false, and a list's length before its items. Keys sort in value order, and can be hashed and
compared however deeply the value nests.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import product
from numbers import Integral, Rational, Real
from typing import Any, TypeGuard

from bdd.support.limits import LimitError, StackRoom
from bdd.support.numerals import format_exact, parse_exact
from lang.syntax.types import BOOL, NUM, IntType, ListType, PairType, Type, components

Key = tuple[Any, ...]  # a whole number is an `int`, and any other a `Fraction`
Value = bool | int | Fraction | str | tuple["Value", ...]

SHORT = 10  # decimal places
SHOWN_IN_FULL = 32  # a type with no more values than this has a row for each, zero or not


class Variable:
    """Something that a query asks about. A network's variable has `states`, named integers."""

    def __init__(self, name: str, t: Type, states: Sequence[str] | None = None) -> None:
        self.name, self.type, self.states = name, t, states


def values(variables: Sequence[Variable], key: Key) -> list[Value]:
    """The Python object for each variable. Pairs and lists are both tuples."""
    numbers = iter(key)
    with StackRoom(2 * max([variable.type.height for variable in variables])):
        return [v.states[next(numbers)] if v.states else _value(v.type, numbers) for v in variables]


def _value(t: Type, numbers: Iterator[Any]) -> Value:
    if isinstance(t, PairType):
        return _value(t.first, numbers), _value(t.second, numbers)
    if isinstance(t, ListType):
        return tuple([_value(t.item, numbers) for _ in range(next(numbers))])
    return not next(numbers) if t is BOOL else next(numbers)


def texts(
    variables: Sequence[Variable], key: Key, quote: Callable[[str], str] | None = None
) -> list[str]:
    """Each variable's value as Dice writes it. Given a way to `quote` text, it is JSON."""
    numbers, written, pair = iter(key), [], "[]" if quote else "()"
    for variable in variables:
        if variable.states:
            written.append((quote or str)(variable.states[next(numbers)]))
            continue
        words: list[str] = []
        todo: list[Type | str] = [variable.type]
        while todo:
            part = todo.pop()
            if isinstance(part, str):
                words.append(part)
            elif isinstance(part, PairType):
                todo += (pair[1], part.second, ", ", part.first, pair[0])
            elif isinstance(part, ListType):
                item: list[Type | str] = [part.item, ", "]
                todo += ("]", *(item * next(numbers))[:-1], "[")
            elif part is BOOL:
                words.append(("true", "false")[next(numbers)])
            elif type(number := next(numbers)) is int and number.bit_length() < 2000:
                words.append(str(number))
            else:
                words.append(quote(format_exact(number)) if quote and number % 1 else short(number))
        written.append("".join(words))
    return written


def short(number: int | Fraction) -> str:
    """A decimal if it has few places, and otherwise a fraction."""
    if 10**SHORT % number.denominator or number.denominator == 1:
        return format_exact(number)
    whole, rest = divmod(int(abs(number) * 10**SHORT), 10**SHORT)
    sign = "-" if number < 0 else ""
    return f"{sign}{format_exact(whole)}.{rest:0{SHORT}}".rstrip("0")


def exact_number(value: object) -> Fraction | None:
    """A float means the decimal that it prints as, so 0.1 is one tenth."""
    try:
        if isinstance(value, Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        if isinstance(value, str | Decimal | Real):
            return parse_exact(str(value).strip())
    except (ValueError, LimitError):
        pass
    return None


def _num(value: object) -> int | Fraction | None:
    """Python's `1 / 3` is a float, which stands for the simple fraction that rounds to it."""
    if isinstance(value, bool) or (number := exact_number(value)) is None:
        return None
    if isinstance(value, float) and float(simple := number.limit_denominator(10**6)) == value:
        number = simple
    return number.numerator if number.denominator == 1 else number


def key_of(variable: Variable, value: object, max_length: int) -> Key | None:
    """The key of a Python object, or of a value written out; None if it is not of the type."""
    if variable.states:
        return (variable.states.index(str(value)),) if str(value) in variable.states else None
    key: list[Any] = []
    todo = [(variable.type, _read(value) if isinstance(value, str) else value)]
    while todo:
        t, part = todo.pop()
        if hasattr(part, "tolist") and not isinstance(part, Real):
            part = part.tolist()  # NumPy's Booleans and arrays become Python's
        if isinstance(t, PairType) and isinstance(part, tuple | list) and len(part) == 2:
            todo += [(t.second, part[1]), (t.first, part[0])]
        elif isinstance(t, PairType) and isinstance(part, tuple | list) and len(part) > 2:
            rest = part[1:] if isinstance(t.second, PairType) else None
            todo += [(t.second, rest), (t.first, part[0])]
        elif isinstance(t, ListType) and isinstance(part, tuple | list) and len(part) <= max_length:
            key.append(len(part))
            todo += [(t.item, item) for item in reversed(part)]
        elif isinstance(t, IntType) and _is_whole(part) and 0 <= int(part) < 1 << t.width:
            key.append(int(part))
        elif t is NUM and (number := _num(part)) is not None:
            key.append(number)
        elif t is BOOL and isinstance(part, bool):
            key.append(0 if part else 1)
        else:
            return None
    return tuple(key)


def _is_whole(value: object) -> TypeGuard[Integral]:
    return isinstance(value, Integral) and not isinstance(value, bool)


def joint_key(variables: Sequence[Variable], parts: object, max_length: int) -> list[Key] | None:
    """The same for a tuple with a part for each variable."""
    if not isinstance(parts, tuple) or len(parts) != len(variables):
        return None
    keys = [key_of(v, part, max_length) for v, part in zip(variables, parts, strict=True)]
    return None if None in keys else [key for key in keys if key is not None]


def _read(text: str) -> object:
    """Nested lists of Booleans and numbers, from their text; None if it is anything else."""
    text = re.sub(r"int\(\s*[0-9]+\s*,\s*([0-9]+)\s*\)", r"\1", text.lower().replace("−", "-"))
    open_lists: list[list[object]] = [[]]
    for word in re.findall(r'[-+\w./]+|[^\s,"]', "/".join(map(str.strip, text.split("/")))):
        if word in "([":
            open_lists.append([])
        elif word in ")]" and len(open_lists) > 1:
            closed = open_lists.pop()
            open_lists[-1].append(closed)
        elif word in ("true", "false") or re.fullmatch("[0-9]{1,400}", word):
            open_lists[-1].append(int(word) if word.isdigit() else word == "true")
        elif (number := exact_number(word)) is not None:
            open_lists[-1].append(number)
        else:
            return None
    return open_lists[0][0] if len(open_lists) == len(open_lists[0]) == 1 else None


def all_keys(variable: Variable, max_length: int, most: int) -> list[Key] | None:
    """Every value of the variable's type, in order; None if there are more than `most`."""
    if variable.states:
        return [(i,) for i in range(len(variable.states))] if len(variable.states) <= most else None
    if variable.type.has_nums:
        return None
    keys: list[Key] = [()]
    for t in components(variable.type):
        own: list[Key] = []
        if isinstance(t, ListType):
            items = all_keys(Variable("", t.item), max_length, most) if max_length else []
            for length in range(max_length + 1):
                if items is None or len(own) + len(items) ** length > most:
                    return None
                own += [sum(chosen, (length,)) for chosen in product(items, repeat=length)]
        else:
            own = [
                (i,) for i in range(min(1 << t.width if isinstance(t, IntType) else 2, most + 1))
            ]
        if len(keys) * len(own) > most:
            return None
        keys = [key + more for key in keys for more in own]
    return keys
