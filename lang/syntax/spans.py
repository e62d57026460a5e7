"""Whole pieces of source. A syntax node's own span leaves out the parentheses at its ends, so
that of `(a || b) && c` starts at `a`."""

from __future__ import annotations

import re
from bisect import bisect_left
from itertools import accumulate

from lang.syntax import tree as s
from lang.syntax.lexer import RULES

Span = tuple[int, int]


class Spans:
    """For the nodes that were parsed from `text`."""

    def __init__(self, text: str) -> None:
        marks = [m for m in re.finditer(RULES["COMMENT"] + "|[()]", text) if m[0] in "()"]
        self.offsets = [mark.start() for mark in marks]
        self.depths = list(accumulate([1 if m[0] == "(" else -1 for m in marks], initial=0))

    def depth(self, offset: int) -> int:
        """The number of parentheses that are open there."""
        return self.depths[bisect_left(self.offsets, offset)]

    def of(self, node: s.Expr | s.Binding) -> Span:
        """Widened until its parentheses balance. A binding's is `let x = e`."""
        last = node.value if isinstance(node, s.Binding) else node
        assert last is not None
        start, end = node.start, last.end
        i, j = bisect_left(self.offsets, start), bisect_left(self.offsets, end)
        outermost = min(self.depths[i : j + 1])
        if unopened := self.depths[i] - outermost:
            start = self.offsets[i - unopened]
        if unclosed := self.depths[j] - outermost:
            end = self.offsets[j + unclosed - 1] + 1
        return start, end
