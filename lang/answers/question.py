"""What is asked of a model, with the user's names and values looked up."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction

from lang.answers.checked import CheckedModel
from lang.answers.evidence import Observation
from lang.answers.values import Variable
from lang.syntax import tree as s
from lang.syntax.types import components

# As users give them
Names = str | Iterable[str] | None
Given = Mapping[str, object] | Iterable[tuple[str, object]] | None

# As engines take them
Query = tuple[s.Binding, ...]  # top-level names; none stands for the program's result
Evidence = tuple[Observation, ...]
Distributions = dict[str, tuple[Fraction, ...]]  # of parameters, each by its name


class Question:
    """`variables` are the queried names, or else the program's result as one nameless variable.

    The question is `joint` if its values are tuples, with a part for each name. `parameters` has
    values that take the place of the model's own. `warnings` are about the question itself.
    """

    def __init__(
        self,
        model: CheckedModel,
        query: Names = None,
        evidence: Iterable[Observation] = (),
        exact: bool | None = None,
        parameters: Distributions | None = None,
    ) -> None:
        self.model, self.parameters = model, parameters or {}
        self.exact = model.options.exact if exact is None else exact
        named = [model.variable(name) for name in listed_names(query) or model.states]
        self.query: Query = tuple([model.names[variable.name] for variable in named])
        self.joint = bool(named) and not isinstance(query, str)
        self.variables = named or [Variable("", model.program.body.type)]
        self.evidence: Evidence = tuple(sorted(evidence, key=lambda given: given.name.name))
        self.warnings: list[str] = []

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


def listed_names(query: Names) -> list[str]:
    if query is None:  # NumPy's arrays and pandas' indices are neither true nor false
        return []
    return [query] if isinstance(query, str) else list(query)


def pairs(given: Given) -> list[tuple[str, object]]:
    """From anything that has `items`, as a pandas Series has, or from the pairs themselves."""
    if given is None:
        return []
    if hasattr(given, "_asdict"):  # a named tuple, such as a row from `itertuples`
        given = given._asdict()
    return list(given.items() if hasattr(given, "items") else given)
