"""A checked program with its options: the value that every later stage is given."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bdd.support.textfile import normalise
from lang.answers.values import Variable
from lang.support.errors import DiceError, clip, did_you_mean, listing
from lang.support.options import Options
from lang.support.watch import Watch
from lang.syntax import tree as s

if TYPE_CHECKING:
    from lang.analysis.stage import Analysis
    from lang.answers.parameters import Parameters
    from lang.networks.network import Network


class CheckedModel:
    """`names` has the bindings that queries and evidence can use: the top-level `let`s. There is
    an `analysis` if the program computes with numbers.

    All work on the model runs inside `with watch:`, which keeps its time limit.
    """

    def __init__(
        self,
        program: s.Program,
        watch: Watch,
        options: Options,
        warnings: list[str],
        analysis: Analysis | None = None,
    ) -> None:
        self.program, self.options, self.warnings = program, options, warnings
        self.watch, self.source, self.analysis = watch, watch.source, analysis
        bindings = program.body.bindings if isinstance(program.body, s.Let) else ()
        self.names = {binding.name: binding for binding in bindings if binding.is_named}
        self.network: Network | None = None
        self.states: dict[str, tuple[str, ...]] = {}
        self._parameters: Parameters | None = None

    def name_after(self, network: Network) -> None:
        """The program was made from a network, so users know its variables and their `states`."""
        self.network, self.warnings = network, [*network.warnings, *self.warnings]
        self.names = {v.name: self.names[v.identifier] for v in network.variables}
        self.states = {v.name: v.states for v in network.variables}

    @property
    def is_network(self) -> bool:
        return self.network is not None

    @property
    def parameters(self) -> Parameters:
        from lang.answers.parameters import Parameters

        self._parameters = self._parameters or Parameters(self.program.parameters, self.network)
        return self._parameters

    def variable(self, name: object) -> Variable:
        """Raises DiceError unless the model has this name."""
        name = normalise(str(name))
        if name not in self.names:
            what = "variable" if self.network else "top-level 'let'"
            hint = did_you_mean(name, self.names) or listing("there are", self.names)
            raise DiceError(f"there is no {what} called '{clip(name)}'", hint=hint)
        return Variable(name, self.names[name].type, self.states.get(name))


def reading(binding: s.Binding) -> s.Name:
    """A use of a name, as the type checker would leave it."""
    name = s.Name(binding.start, binding.start, binding.name)
    name.binding, name.type = binding, binding.type
    return name
