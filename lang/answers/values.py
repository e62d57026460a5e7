"""Values, as Python objects and as text.

Inside, a value is its *key*: its leaves as one flat tuple of integers, with 0 for true and 1 for
false, and a list's length before its items. Keys sort in value order, and can be hashed and
compared however deeply the value nests.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import product

from bdd.support.limits import Recursion
from lang.syntax.types import BOOL, IntType, ListType, PairType, Type, components

Key = tuple[int, ...]
Value = bool | int | str | tuple["Value", ...]


class Variable:
    """Something that a query asks about. A network's variable has `states`, named integers."""

    def __init__(self, name: str, t: Type, states: Sequence[str] | None = None) -> None:
        self.name, self.type, self.states = name, t, states


def values(variables: Sequence[Variable], key: Key) -> list[Value]:
    """The Python object for each variable. Pairs and lists are both tuples."""
    numbers = iter(key)
    with Recursion(2 * max([variable.type.height for variable in variables])):
        return [v.states[next(numbers)] if v.states else _value(v.type, numbers) for v in variables]


def _value(t: Type, numbers: Iterator[int]) -> Value:
    if isinstance(t, PairType):
        return _value(t.first, numbers), _value(t.second, numbers)
    if isinstance(t, ListType):
        return tuple([_value(t.item, numbers) for _ in range(next(numbers))])
    return not next(numbers) if t is BOOL else next(numbers)


def texts(
    variables: Sequence[Variable], key: Key, pair: str = "()", quote: Callable[[str], str] = str
) -> list[str]:
    """Each variable's value as Dice writes it, or with other brackets for a `pair`."""
    numbers, written = iter(key), []
    for variable in variables:
        if variable.states:
            written.append(quote(variable.states[next(numbers)]))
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
            else:
                words.append(
                    ("true", "false")[next(numbers)] if part is BOOL else str(next(numbers))
                )
        written.append("".join(words))
    return written


def key_of(variable: Variable, value: object, max_length: int) -> Key | None:
    """The key of a Python object, or of a value written out; None if it is not of the type."""
    if variable.states:
        return (variable.states.index(str(value)),) if str(value) in variable.states else None
    key: list[int] = []
    todo = [(variable.type, _read(value) if isinstance(value, str) else value)]
    while todo:
        t, part = todo.pop()
        if isinstance(t, PairType) and isinstance(part, tuple | list) and len(part) == 2:
            todo += [(t.second, part[1]), (t.first, part[0])]
        elif isinstance(t, PairType) and isinstance(part, tuple | list) and len(part) > 2:
            rest = part[1:] if isinstance(t.second, PairType) else None
            todo += [(t.second, rest), (t.first, part[0])]
        elif isinstance(t, ListType) and isinstance(part, tuple | list) and len(part) <= max_length:
            key.append(len(part))
            todo += [(t.item, item) for item in reversed(part)]
        elif isinstance(t, IntType) and type(part) is int and 0 <= part < 1 << t.width:
            key.append(part)
        elif t is BOOL and isinstance(part, bool):
            key.append(int(not part))
        else:
            return None
    return tuple(key)


def joint_key(variables: Sequence[Variable], parts: object, max_length: int) -> list[Key] | None:
    """The same for a tuple with a part for each variable."""
    if not isinstance(parts, tuple) or len(parts) != len(variables):
        return None
    keys = [key_of(v, part, max_length) for v, part in zip(variables, parts, strict=True)]
    return None if None in keys else [key for key in keys if key is not None]


def _read(text: str) -> object:
    """Nested lists of Booleans and integers, from their text; None if it is anything else."""
    text = re.sub(r"int\(\s*[0-9]+\s*,\s*([0-9]+)\s*\)", r"\1", text.lower())
    open_lists: list[list[object]] = [[]]
    for word in re.findall(r"\w+|[^\s,]", text):
        if word in "([":
            open_lists.append([])
        elif word in ")]" and len(open_lists) > 1:
            closed = open_lists.pop()
            open_lists[-1].append(closed)
        elif word in ("true", "false") or re.fullmatch("[0-9]{1,400}", word):
            open_lists[-1].append(int(word) if word.isdigit() else word == "true")
        else:
            return None
    return open_lists[0][0] if len(open_lists) == len(open_lists[0]) == 1 else None


def all_keys(variable: Variable, max_length: int, most: int) -> list[Key] | None:
    """Every value of the variable's type, in order; None if there are more than `most`."""
    if variable.states:
        return [(i,) for i in range(len(variable.states))] if len(variable.states) <= most else None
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
