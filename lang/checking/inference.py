"""How types flow through an expression. `checker.py` adds the rule for each form.

Types flow up from the leaves. A bare integer has an open width, which flows up too, until it meets
a type that has one; `settle` then carries that width back down. If it meets none, it is a `num`.
Where an `int(w)` and a `num` meet, a `Convert` is put into the tree.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from lang.checking.widths import filled, merge, settle
from lang.support import limits
from lang.support.errors import DiceError, LimitError, Source, clip
from lang.support.watch import Watch
from lang.syntax import tree as s
from lang.syntax.types import NUM, IntType, Type, is_numeric

FRAMES_PER_LEVEL, FRAMES_PER_PAIR = 30, 4  # of Python's stack, at most, in any later stage


def error(e: s.Expr | s.Binding | s.Function, message: str, hint: str = "") -> DiceError:
    return DiceError(message, None, e.start, hint)


def show(t: Type) -> str:
    return clip(str(t), 200)


class Inference:
    rules: dict[type, Callable[[Any, Any, int], Type]]

    def __init__(self, source: Source, watch: Watch) -> None:
        self.source, self.watch, self.tick = source, watch, watch.tick
        self.has_lists = False
        # Levels of nesting: of the functions so far, unrolled; of this body; of its open pairs
        self.below = self.deepest = self.pairs = 0

    def infer(self, e: s.Expr, depth: int) -> Type:
        if depth - self.pairs >= self.deepest:
            self.deepest = depth - self.pairs + 1
            self.descend(e, depth)
        e.type = found = self.rules[type(e)](self, e, depth + 1)
        return found

    def descend(self, e: s.Expr, depth: int) -> None:
        """Make room on the stack. Later stages flatten nested pairs, so those need less."""
        if depth > limits.MAX_NESTING:
            message = f"this passes the nesting limit of {limits.MAX_NESTING:,} levels"
            raise LimitError(message, None, e.start, "name some parts with 'let'")
        levels = self.below + self.deepest
        self.watch.reserve(FRAMES_PER_LEVEL * levels + FRAMES_PER_PAIR * self.pairs)

    def closed(self, e: s.Expr, depth: int) -> Type:
        """The type of `e`, where nothing around it can give a width."""
        found = self.infer(e, depth)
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
        return s.Convert(e, wanted)

    def expect(self, e: s.Expr, wanted: Type, depth: int, role: str, name: str = "") -> s.Expr:
        """What is to stand in the place of `e`, where a type is declared."""
        found = self.infer(e, depth)
        if found is wanted:
            return e
        if merge(found, wanted) is None:
            from lang.checking.hints import conversion

            message = f"{role.format(clip(name))} must be {show(wanted)}, but this is {show(found)}"
            raise error(e, message, conversion(found, wanted, self.source, e))
        return self.coerce(e, wanted)

    def agree(self, parts: list[s.Expr], what: str) -> tuple[Type, list[s.Expr]]:
        """The one type of expressions that have been inferred, and what is to stand for them."""
        common = parts[0].type
        for part in parts[1:]:
            merged = merge(common, part.type)
            if merged is None:
                from lang.checking.hints import conversion

                message = f"{what} differ in type: {show(common)} and {show(part.type)}"
                raise error(
                    part, message, conversion(part.type, common, self.source, part, parts[0])
                )
            common = merged
        return common, [self.coerce(part, common) for part in parts]

    def number(self, e: s.Expr, depth: int, operator: str) -> Type:
        found = self.infer(e, depth)
        if not is_numeric(found):
            from lang.checking.hints import no_number

            message = f"'{operator}' needs a number, but this is {show(found)}"
            raise error(e, message, no_number(e, operator, self.source))
        return found

    def exactly(self, e: s.Expr, depth: int, operator: str) -> s.Expr:
        """What is to stand for a number, as a `num`."""
        self.number(e, depth, operator)
        return self.coerce(e, NUM)

    def bounded(self, t: Type, offset: int) -> Type:
        if t.leaves > limits.MAX_VALUE_WIDTH:
            raise limits.too_wide(offset)
        if t.list_depth > limits.MAX_LIST_NESTING:
            message = f"this passes the list nesting limit of {limits.MAX_LIST_NESTING} levels"
            raise LimitError(message, None, offset)
        self.has_lists |= t.list_depth > 0
        self.watch.reserve(FRAMES_PER_PAIR * t.height, "types")
        return t
