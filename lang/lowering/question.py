"""What is exported: a model, with the query, the evidence and the value that the flags name."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from bdd.support.textfile import normalise
from compile.core import tree as core
from lang.answers.values import Key, Variable, key_of
from lang.api.model import Given, Model, no_such_value
from lang.support.errors import DiceError

if TYPE_CHECKING:
    from lang.lowering.compilation import Compilation


class Question:
    """`variables` are the parts of the result: the queried names, or the program's own result.

    With `values`, one for each part, the result is instead whether they all have those values.
    """

    def __init__(
        self, model: Model, query: Sequence[str], evidence: Given, values: Sequence[str] = ()
    ) -> None:
        self.model = model
        names = model._query(query)
        self.query, self.evidence = model._bindings(names), model._evidence(evidence)
        self.variables = [model._variable(name) for name in names]
        self.variables = self.variables or [Variable("value", model._program.body.type)]
        if values and len(values) != len(self.variables):
            message = f"the result has {len(self.variables):,} variables, and each needs a --value"
            raise DiceError(message, hint="choose one with --query NAME")
        self.keys = [self._key(v, text) for v, text in zip(self.variables, values, strict=False)]

    def _key(self, variable: Variable, text: str) -> Key:
        key = key_of(variable, normalise(text).strip(), self.model._options.max_list_length)
        if key is None:
            raise no_such_value(variable, text)
        return key

    @cached_property
    def compilation(self) -> Compilation:
        from lang.lowering.compilation import Compilation

        return Compilation(self.model._program, self.model._options, self.model._watch)

    def main(self) -> core.Expr:
        """The core program."""
        main = self.compilation.core(self.query, self.evidence)
        if not self.keys:
            return main
        parts = zip(self.variables, self.keys, strict=True)
        bits = [bit for v, key in parts for bit in self.compilation.layout.bits(v.type, key)]
        steps, result = (main.steps, main.body) if isinstance(main, core.Let) else ([], main)
        step = core.Step("", result)
        return core.Let([*steps, step], core.Op("==", 1, step, core.Const(tuple(bits))))

    def bit_labels(self) -> list[str]:
        """A name for each bit of the result."""
        if self.keys:
            return ["value[0]"]
        width = self.compilation.layout.width
        return [f"{v.name}[{i}]" for v in self.variables for i in range(width(v.type))]
