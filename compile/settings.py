"""The choices that shape a compilation. None of them changes an answer."""

from __future__ import annotations

from collections.abc import Callable

from bdd.support.limits import MAX_NODES, Tick, no_tick

# Each is the module of that name in `compile.diagrams.passes`.
PASSES = ("slice", "schedule", "share", "specialise", "reuse", "collapse", "interleave", "split")
RETIRED = ("probe",)  # `--without` still takes them; *split* does their work
MAX_UNROLLED = 2_000_000
MAX_ROWS = 100_000
MAX_EXPONENT = 1_000_000  # of a rounded weight that is to become a flip's odds, which are exact


class Settings:
    def __init__(
        self,
        passes: tuple[str, ...] = PASSES,
        inline_functions: bool = False,
        max_nodes: int = MAX_NODES,
        max_unrolled: int = MAX_UNROLLED,
        max_rows: int = MAX_ROWS,
        tick: Tick = no_tick,
        always_split: bool = False,
        reserve: Callable[[int], None] = lambda frames: None,
        parametric: bool = False,
    ) -> None:
        self.passes = passes
        self.inline_functions = inline_functions
        self.max_nodes = max_nodes
        self.max_unrolled = max_unrolled
        self.max_rows = max_rows
        self.tick = tick
        self.always_split = always_split
        self.reserve = reserve  # is told how deep recursions on diagrams may go
        self.parametric = parametric  # whether some weights may be polynomials
