"""Which value each weight of a likelihood is for. For a `num`, finding that out takes inference."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from fractions import Fraction

from lang.answers.answer import Answer
from lang.answers.checked import CheckedModel, reading
from lang.answers.evidence import Observation, known_key, weighed
from lang.answers.parameters import items
from lang.answers.question import Question
from lang.answers.values import SHOWN_IN_FULL, Key, Variable, all_keys, texts
from lang.support.errors import DiceError, LimitError, clip, counted, listing
from lang.syntax import tree as s
from lang.totals.sums import MEAN_HINT


class Likelihoods:
    """`joint` answers questions about the model, and about parts of it."""

    def __init__(self, model: CheckedModel, joint: Callable[[Question], Answer]) -> None:
        self.model, self.joint, self.max_length = model, joint, model.options.max_list_length
        self.found: dict[tuple[str, int], tuple[list[Key], list[str]]] = {}  # a sweep asks again

    def observations(
        self, name: s.Binding, variable: Variable, given: object
    ) -> tuple[list[Observation], list[str]]:
        """And any warning. A value that a mapping leaves out has the weight 0."""
        labelled = list(given.items()) if hasattr(given, "items") else []
        numbered = [label for label, _ in labelled] == list(range(len(labelled)))
        if isinstance(given, Mapping) or not numbered:  # a Series with no labels is a list
            weights = [(known_key(variable, v, self.max_length), w) for v, w in labelled]
            found = weighed(name, variable, weights)
            if all_keys(variable, self.max_length, len(weights)) is None:
                found.append(Observation(name, tuple([key for key, _ in weights])))
            return found, []
        listed = items(given)
        if (asked := (variable.name, len(listed))) not in self.found:
            self.found[asked] = self.values(variable, len(listed))
        keys, warnings = self.found[asked]
        return weighed(name, variable, zip(keys, listed, strict=True)), warnings

    def values(self, variable: Variable, count: int) -> tuple[list[Key], list[str]]:
        """What a list of so many weights is for: all values of a small type, or else those that
        the name can take where it is defined. Those that are left at the end will also do."""
        name = clip(variable.name)
        keys = all_keys(variable, self.max_length, max(count, SHOWN_IN_FULL))
        if keys is None:
            with suppress(LimitError):  # later observations may leave few enough
                keys = self.occurring(self.as_far_as(variable.name), variable.name)
            if keys is None or len(keys) != count:
                try:
                    left = self.occurring(self.model, variable.name)
                except LimitError as fault:
                    fault.message += f"; the likelihood of '{name}' needs a weight for each value"
                    fault.hint = fault.hint.removeprefix(f"{MEAN_HINT}; or ")
                    raise
                if len(left) == count:
                    others = _shown(variable, sorted({*(keys or ())} - {*left}))
                    message = f"the likelihood of '{name}' leaves out values that can occur, "
                    message += "though their runs are rejected or cut off later"
                    return left, [self.model.source.warning(listing(message, others) or message)]
                keys = keys or left
        if len(keys) != count:
            wanted = f"{counted(len(keys), 'weight')}, not {count:,}"
            hint = listing("one for each of", _shown(variable, keys))
            raise DiceError(f"the likelihood of '{name}' needs {wanted}", hint=hint)
        return keys, []

    def as_far_as(self, name: str) -> CheckedModel:
        """The model with its program ending where the name has been defined."""
        model, binding = copy(self.model), self.model.names[name]
        model.program = program = copy(model.program)
        assert isinstance(program.body, s.Let)
        bindings = list(program.body.bindings)
        kept = deque(bindings[: bindings.index(binding) + 1])
        program.body = s.Let(program.body.start, program.body.end, kept, reading(binding))
        program.body.type = binding.type
        return model

    def occurring(self, model: CheckedModel, name: str) -> list[Key]:
        """For any values of the parameters. Where each is uniform, none rules anything out."""
        uniform = {
            parameter: (Fraction(1, len(row)),) * len(row)
            for parameter, row in model.parameters.declared().items()
        }
        return list(self.joint(Question(model, name, (), False, uniform)).table())


def _shown(variable: Variable, keys: list[Key]) -> list[str]:
    return [texts([variable], key)[0] for key in keys[:100]]
