"""The pass *reuse*: steps of one form are copies of each other, as calls of one function are.

Long programs repeat a few steps under other names, and every query on a network repeats its tables.
"""

from __future__ import annotations

from collections.abc import Hashable

from compile.core import tree as core
from compile.core.liveness import of_step
from compile.core.tree import Bits
from compile.diagrams.lets import CompiledStep
from compile.diagrams.rules import Compiler
from compile.settings import Settings

# Steps of these forms, if they have at most this many parts, compile faster than they copy.
SIMPLE, SIMPLE_PARTS = {core.Flip, core.Observe, core.Fault}, 3


class ReusePass(Compiler):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.forms: dict[Hashable, int] = {}

    def c_step(self, step: core.Step, named: bool) -> CompiledStep:
        form, inputs, variables = step.signature or of_step(step)
        if (form[0] in SIMPLE and len(form) <= 2 * SIMPLE_PARTS) or self.settings.inline_functions:
            return super().c_step(step, named)
        number = self.forms.get(form)
        if number is None:  # most forms occur once, and a template of them would be wasted
            self.forms[form] = len(self.forms)
            return super().c_step(step, named)
        bits: Bits = ()
        for i, e in enumerate(inputs):
            value = self.values[variables[i]]
            bits += value[slice(*e.label)] if type(e) is core.Slice else value
        return self.templates.copy((number, named), bits) or self.first_use(
            step, named, number, bits
        )

    def first_use(self, step: core.Step, named: bool, number: int, bits: Bits) -> CompiledStep:
        anew = super().c_step
        return self.templates.record(self.order, (number, named), bits, lambda: anew(step, named))
