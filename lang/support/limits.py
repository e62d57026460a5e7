"""The limits on input that no option raises, and the words for those that one does."""

from __future__ import annotations

from collections.abc import Sequence

import bdd.support.limits
from compile.settings import Refusal
from lang.support.errors import LimitError, Source, clip

MAX_NESTING = 100_000
MAX_INT_WIDTH = 1024
MAX_VALUE_WIDTH = 1_000_000  # bits in one value, tuples and lists included
MAX_ONE_HOT_WIDTH = 10
MAX_LIST_NESTING = 32
MAX_DIGITS = 4000
MAX_NUM_BITS = MAX_DIGITS * 10 // 3  # in a numerator or denominator that is computed
MAX_EXPONENT = 10_000
MAX_BLAMED = 8  # names in a message
SAMPLES_PER_ROW = 100  # samples that one query may draw, for each row that a table may have

_ADVICE = {
    "bytes": ("the file size limit of {:,} bytes", "raise it with --max-file-size"),
    "nodes": ("the node limit of {:,}", "raise it with --max-nodes"),
    "exponent": ("the limit of 1e-{} on a probability", "observe less"),
    "seconds": ("the time limit of {:g} s", "raise it with --timeout"),
    "steps": ("the unrolled size limit of {:,} steps", "raise it with --max-unrolled"),
    "outcomes": ("the limit of {:,} outcomes to enumerate", "raise it with --max-rows"),
    "samples": ("the limit of {:,} samples", "raise it with --max-rows"),
    "values": (
        "the limit of {:,} values for a num",
        "raise it with --max-rows; or change the model: cap a number that grows as in "
        "min(e, 100), round it with floor, or use int(w) for a wide range",
    ),
    "num digits": (
        "the limit of {:,} digits for a num",
        "change the model: cap it with min, round it with floor, or repeat this less often",
    ),
    "candidates": (
        "the limit of {:,} candidates for the most probable value",
        "query fewer variables, or raise it with --max-rows",
    ),
    "rows": (
        "the table limit of {:,} rows",
        "ask for --marginals, --map or --sample, or raise it with --max-rows",
    ),
}

INNER_CAP = (
    "cap what grows inside the function's body, as in min(1 + f(), 20) or f(min(n + 1, 20)), "
    "and round any fractions there with floor, which changes the answer"
)
_A_LIMIT = "change the model: cut long runs short, as with --recursion-limit 10"
_UNSOLVED = {  # why a recursion is not solved without a limit
    "states": (
        "{names} can come to more than {bound:,} different calls or results",
        f"if they are finitely many, raise --max-rows; or {_A_LIMIT}; or {INNER_CAP}",
    ),
    "irrational": (
        "the equations of this recursion are not linear, so its answer may be irrational",
        f"leave out --exact, or {_A_LIMIT}",
    ),
    "gradient": (
        "there is no gradient or fit for a recursion whose equations are not linear",
        f"use --set or --sweep, or {_A_LIMIT}",
    ),
    "digits": ("the equations of this recursion need more than {bound:,} digits", _A_LIMIT),
    "wide call": (
        "a recursive call here depends on a step with more than {bound:,} values, or has as many",
        f"reduce that step to what matters before the call; or {_A_LIMIT}",
    ),
}


def refusal(
    fault: bdd.support.limits.LimitError, source: Source | None = None, cheaper: str = ""
) -> LimitError:
    """A lower layer's refusal, with the limit's name and the option that raises it. If the compiler
    knows which step and names are to blame, those too, and what to change. `cheaper` is
    the advice of `lower_bounds`."""
    if fault.limit in _UNSOLVED:
        return _unsolved(fault, source)
    limit, advice = _ADVICE[fault.limit]
    message, offset = f"{limit.format(fault.bound)} was reached", None
    origin, names = (fault.origin, fault.names) if isinstance(fault, Refusal) else (None, [])
    if origin and fault.limit in ("nodes", "seconds", "values", "num digits"):
        message += " here"
        offset = getattr(origin, "start", None)
    if fault.limit not in ("nodes", "seconds"):
        return LimitError(message, source, getattr(origin, "at", offset), advice)
    changes = [cheaper] if cheaper else []
    if origin and not getattr(origin, "group", None):  # a recursion is slow for other reasons
        changes.append("give the numbers here fewer values")
        if len(names) > 1:
            message += f", where {_listed(names)} are needed at once"
    if origin:
        advice += '; or rewrite the program as "What is slow" in docs/limits.md shows'
    if changes:
        advice += f"; or change the model: {', or '.join(changes)}"
    return LimitError(message, source, offset, advice)


def _listed(names: Sequence[str]) -> str:
    shown = ", ".join([f"'{clip(name, 30)}'" for name in names[:MAX_BLAMED]])
    return f"{shown} and {len(names) - MAX_BLAMED:,} more" if len(names) > MAX_BLAMED else shown


def _unsolved(fault: bdd.support.limits.LimitError, source: Source | None) -> LimitError:
    message, advice = _UNSOLVED[fault.limit]
    origin, names = (fault.origin, fault.names) if isinstance(fault, Refusal) else (None, [])
    shown = " and ".join([f"'{clip(name, 30)}'" for name in names[:MAX_BLAMED]])
    message = message.format(names=shown, bound=fault.bound)
    return LimitError(message, source, getattr(origin, "start", None), advice)


def lower_bounds(length: int | None, longest: int, depth: int | None, recursive: bool) -> str:
    """The cost is often exponential in the `length` of lists, if there are any, and in the `depth`
    of calls. So halve them, but keep room for the `longest` literal and for a recursion over it."""
    flags, lower = [], False
    if length is not None:  # always named, for it would otherwise follow the other
        shorter = max(longest, (length + 1) // 2)
        flags.append(f"--max-list-length {shorter}")
        lower = shorter < length
    if recursive:
        shallower = max(longest, 10 if depth is None else (depth + 1) // 2)
        if depth is None or shallower < depth:
            flags.append(f"--recursion-limit {shallower}")
            lower = True
    return f"cut more runs short with {' '.join(flags)}" if lower else ""


def needs_a_limit(function: str, offset: int, what: str) -> LimitError:
    message = f"'{clip(function)}' is recursive, and {what} needs a recursion limit"
    hint = "a query with the default strategy and engine needs none; otherwise "
    hint += "give one, which cuts long runs short, as in --recursion-limit 10"
    return LimitError(message, None, offset, hint)


def too_wide(offset: int | None) -> LimitError:
    return LimitError(f"this passes the value size limit of {MAX_VALUE_WIDTH:,} bits", None, offset)


class TooLong(LimitError):
    """A num has too many digits."""


def too_long(offset: int) -> TooLong:
    limit, hint = _ADVICE["num digits"]
    return TooLong(f"{limit.format(MAX_DIGITS)} was reached here", None, offset, hint)


def refused(limit: str, bound: int, origin: object) -> Refusal:
    """It ends only the turn of the solver that meets it. Another may try fewer values."""
    return Refusal(bdd.support.limits.LimitError(limit, bound), origin, ())


def too_many_for_a_diagram(offset: int) -> LimitError:
    message = "for one diagram, a num can take too many values here"
    return LimitError(message, None, offset, _ADVICE["values"][1])


def too_wide_for_one_hot(width: int) -> LimitError:
    message = f"int({width}) passes the one-hot width limit of {MAX_ONE_HOT_WIDTH} bits"
    return LimitError(message, hint="one-hot needs a diagram for each value; use --encoding binary")
