"""The pass *reuse*: steps of one form are copies of each other, as calls of one function are.

Long programs repeat a few steps under other names, and every query on a network repeats its tables.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from compile.core import tree as core
from compile.core.signature import of_step
from compile.judgement import Outcome

if TYPE_CHECKING:
    from compile.rules import Compiler

# Steps of these forms, if they have at most this many parts, compile faster than they copy.
SIMPLE, SIMPLE_PARTS = (core.Flip, core.Observe, core.Fault), 3


class StepReuse:
    def __init__(self, compiler: Compiler) -> None:
        self.compiler = compiler
        self.forms: dict[Hashable, int] = {}

    def step(self, step: core.Step, named: bool) -> Outcome:
        compiler = self.compiler
        form, inputs, _ = of_step(step)
        if len(form) <= 2 * SIMPLE_PARTS and form[0] in SIMPLE:
            return compiler.c_step(step, named)
        number = self.forms.get(form)
        if number is None:  # most forms occur once, and a template of them would be wasted
            self.forms[form] = len(self.forms)
            return compiler.c_step(step, named)
        bits = compiler.compile(inputs[0] if len(inputs) == 1 else core.Tuple(inputs))[0]
        return compiler.templates.reuse(
            compiler.order, (number, named), bits, lambda: compiler.c_step(step, named)
        )
