"""The analysis as a stage between checking and lowering, and the words of its warnings."""

from __future__ import annotations

import math
from collections.abc import Collection

from bdd.support.limits import Tick
from lang.analysis.domains import Domains
from lang.analysis.wraps import NOUNS, Wraps
from lang.support.errors import Source, clip
from lang.support.limits import MAX_INT_WIDTH
from lang.support.options import Options
from lang.syntax import tree as s
from lang.syntax.types import IntType

MAX_WARNINGS = 10  # of one kind

_ROUNDS = (
    "this quotient is rounded down, since its operands are {}; "
    "write num(a) / b for a fraction, or floor(a / b) if that is meant"
)


class Analysis:
    """Marks the arithmetic that the engines must watch. `warnings` are those that need no run."""

    def __init__(self, program: s.Program, source: Source, options: Options, tick: Tick) -> None:
        self.program, self.source, self.options, self.tick = program, source, options, tick
        self.found: dict[tuple[bool, bool], Domains] = {}
        # The warnings must hold for any values of the parameters.
        wraps = self.domains(parametric=True).wraps if program.has_int_arithmetic else Wraps()
        rounded = sorted([e for e in wraps.rounded if e], key=s.place)[:MAX_WARNINGS]
        self.warnings = [source.warning(_ROUNDS.format(e.type), s.place(e)) for e in rounded]
        suspects = wraps.all_suspects()
        self.greatest = self.ideal_values() if suspects else {}
        self.suspects: dict[s.Binary, s.Binary | None] = {}  # those that are watched
        for e, earlier in suspects.items():
            if earlier in suspects and earlier not in self.suspects:
                continue  # it goes on from one that has its warning already
            if e not in wraps.costly:
                self.suspects[e], e.watched = earlier, True
            elif len(self.warnings) < 2 * MAX_WARNINGS:
                self.warnings.append(source.warning(self.wrap_message(e, "may"), e.at))

    def domains(self, parametric: bool, one_diagram: bool = False) -> Domains:
        """What lowering needs to know of the nums."""
        key = parametric and bool(self.program.parameters), one_diagram
        if key not in self.found:
            self.found[key] = Domains(self.program, self.options, self.tick, Wraps(), *key)
        return self.found[key]

    def ideal_values(self) -> dict[s.Binary, float]:
        """The greatest value of each suspect, and of what goes on from it, if nothing wrapped."""
        ideal = Wraps(ideal=True)
        Domains(self.program, self.options, self.tick, ideal, parametric=True)
        greatest = ideal.greatest
        for e, earlier in reversed(ideal.suspects.items()):
            if earlier:
                greatest[earlier] = max(greatest[earlier], greatest[e])
        return greatest

    def wrap_warnings(self, offsets: Collection[int] | None) -> dict[int, str]:
        """For the suspects at these places, which runs have made wrap; or if that is not known, for
        all. One that only goes on from another of them gets no warning of its own."""
        verb = "may" if offsets is None else "can"
        found: dict[int, str] = {}
        covered = set()
        for e, earlier in self.suspects.items():
            if earlier in covered:
                covered.add(e)
            elif (offsets is None or e.at in offsets) and len(found) < MAX_WARNINGS:
                covered.add(e)
                found[e.at] = self.source.warning(self.wrap_message(e, verb), e.at)
        return found

    def wrap_message(self, e: s.Binary, verb: str) -> str:
        assert isinstance(e.type, IntType)
        if e.operator == "-":
            return (
                f"this difference {verb} be negative, and then wraps around, since an {e.type} has "
                "no sign; declare a num instead, or compare first"
            )
        modulus, greatest = clip(str(2**e.type.width)), self.greatest.get(e, math.inf)
        if greatest < 2**MAX_INT_WIDTH:
            advice = f"widen each operand with int({int(greatest).bit_length()}, e), "
            advice += "or take its width away with num(e)"
        else:
            advice = "declare a num instead, or take the width of each operand away with num(e)"
        what = f"this {NOUNS[e.operator]} {verb} be too large for an {e.type}"
        return f"{what}, and then wraps around at {modulus}; {advice}"
