"""`let (a, b) = e in` is short for `let t = e in let a = fst t in let b = snd t in`.

The name of that `t` is the pattern's own text. No program can mention it, and it prints as written.
"""

from __future__ import annotations

from typing import TypeAlias

from lang.support.errors import DiceError, clip
from lang.syntax import tree as s
from lang.syntax.lexer import Token

Pattern: TypeAlias = "Token | list[Pattern]"  # a name, or a tuple of two or more patterns


def destructure(start: int, pattern: list[Pattern], value: s.Expr) -> list[s.Binding]:
    """The binding of the whole value, and then one for each half of each pair in it."""
    whole = s.Binding(start, _text(pattern), value)
    bindings, seen = [whole], set()
    todo = _halves(whole, pattern, 0)
    while todo:
        pair, operator, half, position = todo.pop()
        name, at, end = f"(part {len(bindings)})", start, start + len("let")
        if isinstance(half, tuple) and half[0] != "_":
            name, at = half
            end = at + len(name)
            if name in seen:
                raise DiceError(f"the name '{clip(name)}' is repeated in this pattern", None, at)
            seen.add(name)
        selection = s.Unary(at, end, operator, s.Name(at, end, pair.name))
        bindings.append(s.Part(name, selection, pair, whole))
        if isinstance(half, list):
            todo += _halves(bindings[-1], half, position)
    return bindings


def _halves(
    pair: s.Binding, parts: list[Pattern], i: int
) -> list[tuple[s.Binding, str, Pattern, int]]:
    """The second and the first half of a tuple from position `i` on, each with its position."""
    rest: tuple[Pattern, int] = (parts[-1], 0) if i + 2 == len(parts) else (parts, i + 1)
    return [(pair, "snd", *rest), (pair, "fst", parts[i], 0)]


def _text(pattern: Pattern) -> str:
    words: list[str] = []
    todo: list[Pattern | str] = [pattern]
    while todo:
        part = todo.pop()
        if isinstance(part, list):
            todo += [")", *[x for inner in reversed(part) for x in (inner, ", ")][:-1], "("]
        else:
            words.append(part if isinstance(part, str) else part[0])
    return "".join(words)
