"""The optimising passes, each under the name that `--without` takes. None changes an answer.

A pass is a subclass of the `Compiler` in `rules.py`. It overrides the few methods whose work it
improves, and leaves the rest to `super()`. `compiler_with` stacks the passes that are switched on.
"""

from __future__ import annotations

from typing import Any

from compile.diagrams.passes.collapse import Collapse
from compile.diagrams.passes.interleave import Interleave
from compile.diagrams.passes.reuse import Reuse
from compile.diagrams.passes.schedule import Schedule
from compile.diagrams.passes.share import Share
from compile.diagrams.passes.slice import Slice
from compile.diagrams.passes.specialise import Specialise
from compile.diagrams.rules import Compiler
from compile.settings import Settings

# From the outside in: where two override one method, `super()` leads to the later one.
STACK: dict[str, type[Compiler]] = {
    "schedule": Schedule,
    "slice": Slice,
    "reuse": Reuse,
    "collapse": Collapse,
    "specialise": Specialise,
    "interleave": Interleave,
    "share": Share,
}


def compiler_with(settings: Settings, *observers: type[Compiler]) -> Any:
    """A compiler with the passes of `settings`. `observers` are subclasses to go outside them."""
    names = set(settings.passes).difference(*[outer.excludes for outer in observers])
    passes = [stacked for name, stacked in STACK.items() if name in names]
    return type("StackedCompiler", (*observers, *passes, Compiler), {})(settings)
