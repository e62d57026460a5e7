"""What is asked of a model, with the user's names and values looked up."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from bdd.support.textfile import normalise
from lang.answers.evidence import Observation, known_key, observations
from lang.answers.values import Key, Variable
from lang.support.errors import DiceError, clip, did_you_mean, listing
from lang.syntax import tree as s
from lang.syntax.types import components

if TYPE_CHECKING:
    from lang.answers.parameters import Distributions
    from lang.api.loaded import LoadedModel

# As users give them
Names = str | Iterable[str] | None
Given = Mapping[str, object] | Iterable[tuple[str, object]] | None

# As engines take them
Query = tuple[s.Binding, ...]  # top-level names; none stands for the program's result
Evidence = tuple[Observation, ...]


class Question:
    """`variables` are the queried names, or else the program's result as one nameless variable.

    The question is `joint` if its values are tuples, with a part for each name. `parameters` has
    the values of those that differ from the model's own.
    """

    def __init__(
        self,
        model: LoadedModel,
        query: Names = None,
        evidence: Given = None,
        exact: bool | None = None,
        parameters: Distributions | None = None,
    ) -> None:
        self.model, self.parameters = model, parameters or {}
        self.exact = model.options.exact if exact is None else exact
        asked = [query] if isinstance(query, str) else list(query or ())
        names = [self.known(name) for name in asked] or list(model.states)
        self.query: Query = tuple([model.names[name] for name in names])
        self.joint = bool(names) and not isinstance(query, str)
        self.variables = [model.variable(name) for name in names]
        self.variables = self.variables or [Variable("", model.program.body.type)]
        found = []
        for name, value in pairs(evidence):
            variable = model.variable(self.known(name))
            found += observations(model.names[variable.name], variable, value, model)
        self.evidence: Evidence = tuple(sorted(found, key=lambda given: given.name.name))

    def of(self, model: LoadedModel, query: Names) -> Question:
        """With the same evidence and values, on another program for the same network."""
        question = Question(model, query, None, self.exact, self.parameters)
        bindings = {binding.name: binding for binding in model.names.values()}
        question.evidence = tuple([o._replace(name=bindings[o.name.name]) for o in self.evidence])
        return question

    def key(self, variable: Variable, value: object) -> Key:
        """Raises DiceError if the variable cannot have this value."""
        return known_key(variable, value, self.model.options.max_list_length)

    def marginal_variables(self) -> list[Variable]:
        """The queried names; or the result's leaves, by their own names where they have them."""
        if self.query:
            return self.variables
        program = self.model.program
        leaves: dict[str, Variable] = {}
        for part in s.components(program.result):
            types = components(part.type)
            for t in types:
                name = part.name if isinstance(part, s.Name) and len(types) == 1 else ""
                if not name or name in leaves:
                    name = "result" if program.body.type.leaves == 1 else f"result[{len(leaves)}]"
                leaves[name] = Variable(name, t)
        return list(leaves.values())

    def known(self, name: str) -> str:
        name, names = normalise(str(name)), self.model.names
        if name not in names:
            what = "variable" if self.model.is_network else "top-level 'let'"
            hint = did_you_mean(name, names) or listing("there are", names)
            raise DiceError(f"there is no {what} called '{clip(name)}'", hint=hint)
        return name


def pairs(given: Given) -> list[tuple[str, object]]:
    return list(given.items() if isinstance(given, Mapping) else given or ())
