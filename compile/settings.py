"""The choices that shape a compilation, and its refusal at a limit. No choice changes an answer."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from bdd.support.limits import MAX_NODES, LimitError, Tick, no_tick

# Each is a module in `compile.diagrams.passes`. Where two override one method, `super()` leads from
# the earlier to the later.
PASSES = ("schedule", "slice", "reuse", "collapse", "specialise", "interleave", "share")
SWITCHES = (*PASSES, "split")  # what `--without` can switch off: a pass, or the other back end
RETIRED = ("probe",)  # `--without` also takes these, and does nothing
MAX_UNROLLED = 2_000_000
MAX_ROWS = 100_000


class Settings:
    def __init__(
        self,
        passes: tuple[str, ...] = PASSES,
        inline_functions: bool = False,
        max_nodes: int = MAX_NODES,
        max_unrolled: int = MAX_UNROLLED,
        max_rows: int = MAX_ROWS,
        tick: Tick = no_tick,
        tables: bool = True,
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
        self.tables = tables  # whether the other back end may be used
        self.always_split = always_split and tables
        self.reserve = reserve  # is told how deep recursions on diagrams may go
        self.parametric = parametric  # whether some weights may be polynomials


class Refusal(LimitError):
    """A limit, with the `origin` of the step that reached it and the `names` needed at once."""

    def __init__(self, fault: LimitError, origin: object, names: Iterable[str]) -> None:
        super().__init__(fault.limit, fault.bound)
        self.origin = origin
        self.names = [name for name in dict.fromkeys(names) if name.strip("_")]


def blamed(fault: LimitError, origin: object, names: Iterable[str] = ()) -> Refusal:
    """Every step that a fault passes may call this. The innermost one with an origin is blamed."""
    if isinstance(fault, Refusal) and fault.origin:
        return fault
    return Refusal(fault, origin, names)
