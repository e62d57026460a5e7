"""Dice's types. Each is made once, so `is` compares them at any depth."""

from __future__ import annotations

from _thread import allocate_lock
from weakref import WeakValueDictionary


class Type:
    """`settled` is false while the type holds a bare integer whose width is still open, or the
    unknown item of a bare `[]`. `has_nums` says whether a `num` is anywhere in it."""

    settled, has_nums = True, False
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
                words.append(f"int({part.width})" if part.settled else "num")
            else:
                words.append(part.name if isinstance(part, NamedType) else str(part))
        return "".join(words)


class NamedType(Type):
    def __init__(self, name: str) -> None:
        self.name, self.settled, self.has_nums = name, name != "?", name == "num"


class IntType(Type):
    def __init__(self, width: int) -> None:
        self.width = width
        self.settled = width > 0


class PairType(Type):
    def __init__(self, first: Type, second: Type) -> None:
        self.first = first
        self.second = second
        self.settled = first.settled and second.settled
        self.has_nums = first.has_nums or second.has_nums
        self.leaves = first.leaves + second.leaves
        self.height = max(first.height, second.height) + 1
        self.list_depth = max(first.list_depth, second.list_depth)


class ListType(Type):
    def __init__(self, item: Type) -> None:
        self.item = item
        self.settled, self.has_nums = item.settled, item.has_nums
        self.leaves = item.leaves
        self.list_depth, self.height = item.list_depth + 1, item.height + 1


BOOL, NUM, UNKNOWN = NamedType("bool"), NamedType("num"), NamedType("?")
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


def is_numeric(t: Type) -> bool:
    return t is NUM or isinstance(t, IntType)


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
