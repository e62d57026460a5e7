"""The warning for a recursion that counts on `||` or `&&` to stop early, as in other languages."""

from __future__ import annotations

from collections.abc import Iterable

from lang.support.errors import Source
from lang.syntax import tree as s

_INSTEAD = {"||": "if a then true else b", "&&": "if a then b else false"}


def endless_warnings(functions: Iterable[s.Function], source: Source) -> list[str]:
    """For a function that calls itself behind such an operator, and under no `if`."""
    warnings = []
    for function in functions:
        todo: list[tuple[s.Expr, str]] = [(function.body, "")]
        for e, behind in todo:
            if isinstance(e, s.Binary) and e.operator in _INSTEAD:
                todo += [(e.left, behind), (e.right, e.operator)]
            elif behind and _calls(e, function):
                message = f"every run makes this call, so none ends: a {behind} b always "
                message += f"evaluates b; write {_INSTEAD[behind]}"
                warnings.append(source.warning(message, e.start))
                break
            else:
                parts = [e.guard] if isinstance(e, s.If) else s.children(e)
                todo += [(part, behind) for part in parts]
    return warnings


def _calls(e: s.Expr, function: s.Function) -> bool:
    if not isinstance(e, s.Call) or e.builtin or e.folds or e.times == 0:
        return False
    return e.function is function
