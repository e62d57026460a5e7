"""The warning for a program that the original `dice` reads in another way."""

from __future__ import annotations

import re
from collections.abc import Sequence

from lang.support.errors import Source
from lang.syntax import tree as s
from lang.syntax.spans import Spans

MAX_WARNINGS = 10


def tail_warnings(conses: Sequence[s.Binary], source: Source) -> list[str]:
    """There, `head`, `tail` and `length` reach over `::`. Only for `tail xs :: ys` do both readings
    have a type, so only there can one program have two answers."""
    spans, bare = Spans(source.text), []
    for e in conses:
        if ")" not in re.sub("//.*", "", source.text[spans.of(e.left)[1] : e.at]):
            bare.append(e)
    message = (
        "this is read as (tail xs) :: ys, but the original dice reads it as tail (xs :: ys); "
        "add parentheses to say which is meant"
    )
    return [source.warning(message, e.left.start) for e in bare[:MAX_WARNINGS]]
