"""The optimising passes, each under the name that `--without` takes. None changes an answer.

A pass is a subclass of the `Compiler` in `rules.py`. It overrides the few methods whose work it
improves, and leaves the rest to `super()`. `compiler_with` stacks the passes that are switched on.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

from compile.diagrams.rules import Compiler
from compile.settings import Settings


def compiler_with(settings: Settings, *observers: type[Compiler]) -> Any:
    """A compiler with the passes of `settings`. `observers` are subclasses to go outside them."""
    excluded = {name for observer in observers for name in observer.excludes}
    passes = [_load(name) for name in settings.passes if name not in excluded]
    return type("StackedCompiler", (*observers, *passes, Compiler), {})(settings)


def _load(name: str) -> Any:
    """The pass *slice* is the class `SlicePass` in `slice.py`, and so on."""
    return getattr(import_module(f"{__name__}.{name}"), f"{name.title()}Pass")
