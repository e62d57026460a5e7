"""Dice's types. Each is made once, so `is` compares them at any depth."""

from __future__ import annotations

from _thread import allocate_lock
from weakref import WeakValueDictionary


class Type:
    """`settled` is false while the type holds a bare integer whose width is still open."""

    settled = True
    leaves = 1
    list_depth = height = 0

    def __str__(self) -> str:
        words: list[str] = []
        todo: list[Type | str] = [self]
        while todo:
            part = todo.pop()
            if isinstance(part, PairType):
                todo += [")", part.second, ", ", part.first, "("]
            elif isinstance(part, ListType):
                todo += [")", part.item, "list("]
            elif isinstance(part, IntType):
                words.append(f"int({part.width})" if part.settled else "int")
            else:
                words.append(part if isinstance(part, str) else "bool")
        return "".join(words)


class IntType(Type):
    def __init__(self, width: int) -> None:
        self.width = width
        self.settled = width > 0


class PairType(Type):
    def __init__(self, first: Type, second: Type) -> None:
        self.first = first
        self.second = second
        self.settled = first.settled and second.settled
        self.leaves = first.leaves + second.leaves
        self.height = max(first.height, second.height) + 1
        self.list_depth = max(first.list_depth, second.list_depth)


class ListType(Type):
    def __init__(self, item: Type) -> None:
        self.item = item
        self.settled = item.settled
        self.leaves = item.leaves
        self.list_depth, self.height = item.list_depth + 1, item.height + 1


BOOL = Type()
BARE_INT = IntType(0)

_ints: dict[int, IntType] = {}
_compounds: WeakValueDictionary[tuple[int, ...], Type] = WeakValueDictionary()
_lock = allocate_lock()


def int_type(width: int) -> IntType:
    return _ints.get(width) or _ints.setdefault(width, IntType(width))


def pair_type(first: Type, second: Type) -> Type:
    with _lock:
        return _compounds.setdefault((id(first), id(second)), PairType(first, second))


def list_type(item: Type) -> Type:
    with _lock:
        return _compounds.setdefault((id(item),), ListType(item))


def components(t: Type) -> list[Type]:
    """The leaves of nested pairs, from left to right."""
    found, todo = [], [t]
    while todo:
        t = todo.pop()
        if isinstance(t, PairType):
            todo += (t.second, t.first)
        else:
            found.append(t)
    return found
