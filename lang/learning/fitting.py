"""A model's parameters, fitted to data. All the rows are compiled once, into one circuit."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from random import Random
from shlex import quote as for_shell
from typing import TYPE_CHECKING, cast

from bdd.support.textfile import normalise
from compile.arithmetic.circuit import ArithmeticCircuit, evaluated
from compile.arithmetic.weights import Values
from compile.learning.ascent import improvements, shaken
from compile.learning.likelihood import Estimate, Likelihood
from compile.solution import Solution
from lang.answers.checked import CheckedModel
from lang.answers.cutoffs import CutOffs, Faults
from lang.answers.evidence import Observation
from lang.answers.parameters import distribution
from lang.answers.question import Distributions
from lang.engines.parametric import ParametricCompilation
from lang.learning.data import Columns, Data, Row, Rows
from lang.learning.families import Families
from lang.support.errors import DiceError, clip, counted, quote

if TYPE_CHECKING:
    from lang.totals.engine import TotalsEngine


class Fitting:
    """`values` has a distribution for each row of `model.parameters`, and `history` the
    log-likelihood at the start and after each iteration. The `held` parameters keep their start."""

    def __init__(
        self,
        model: CheckedModel,
        rows: Rows,
        columns: Columns,
        start: Distributions,
        hold: Iterable[str],
        tolerance: float,
        max_iterations: int,
        pseudo_count: float,
    ) -> None:
        limits = {"tolerance": tolerance, "max_iterations": max_iterations}
        for name, number in (limits | {"pseudo_count": pseudo_count}).items():
            if not 0 <= number < math.inf:
                raise ValueError(f"{name} must be a number of at least 0, not {number!r}")
        if not model.parameters.tables:
            hint = "declare what is to be learnt, as in: param p = 0.5"
            raise DiceError("this program has no parameter", model.source, hint=hint)
        if model.options.engine == "enumerate":
            hint = "use the default engine"
            raise DiceError("the interpreter cannot fit", model.source, hint=hint)
        self.model, self.warnings, watch = model, list(model.warnings), model.watch
        self.circuit = ArithmeticCircuit(model.options.settings(watch, True))
        self._wires: dict[Row, int] = {}  # of a program's rows
        self._engine: ParametricCompilation | TotalsEngine | None = None  # a network needs none
        self._whole: Solution | None = None  # of a program, with no row as evidence
        try:
            with watch:
                self.held = set(map(self._holdable, [hold] if isinstance(hold, str) else hold))
                with watch.phase("read"):
                    self._data = Data(model, rows, columns)
                self.size = self._data.counts.total()
                self.warnings += self._data.table.warnings
                self._start = model.parameters.declared() | start
                with watch.phase("compile"):
                    accepted = self._prepare_network() if model.network else self._prepare_program()
                    factors = self._factors(self._data.counts)
                with watch.phase("fit"):
                    estimate = self._begin(factors, accepted, Decimal(str(pseudo_count)))
                    estimate = self._iterate(estimate, tolerance, max_iterations)
                    found = self._start | estimate.parameters
                    self.warnings += self._cut_offs(found)
        finally:
            watch.detail = ""
        self.values = {name: [*map(float, row)] for name, row in found.items()}
        for row in model.parameters.rows():
            # Only the chance of true is saved, and the data may need false to stay possible.
            if not row.outcomes and found[row.name][0]:
                self.values[row.name][1] = min(self.values[row.name][1], math.nextafter(1, 0))

    def statistics(self) -> dict[str, int | float]:
        figures = self._engine.statistics() if self._engine else {}
        return figures | {"gates": len(self.circuit.gates)}

    def _holdable(self, given: str) -> str:
        name, parameters = normalise(str(given)).strip(), self.model.parameters
        if name not in parameters.names:
            hint = f"hold all of {quote(parameters.entry(name)[0].table)}"
            raise DiceError(f"{quote(name)} is only a part of a parameter", hint=hint)
        return name

    def _warn(self, message: str) -> None:
        self.warnings.append(self.model.source.warning(message))

    def _prepare_program(self) -> int:
        """Gives the wire of the program's own observations."""
        self._engine = engine = ParametricCompilation(self.model)
        if engine.may_have_totals:
            from lang.totals.engine import TotalsEngine

            self._engine = TotalsEngine(engine)
        self._whole = self._engine.weigh(())
        return self.circuit.wires([self._whole.evidence])[0]

    def _prepare_network(self) -> int:
        """A network observes nothing, so this gives the wire of 1."""
        network, parameters = self.model.network, self.model.parameters
        assert network
        for v in network.variables:
            if v.noisy_max and v.name not in self.held:
                what = f"{quote(v.name)} is a noisy-MAX"
                if v.is_large():
                    self._warn(f"{what} with too many parents to learn, so it keeps its numbers")
                else:
                    flag = f"--hold {for_shell(v.name)}"
                    self._warn(
                        f"{what}, but a full table is learnt for it; to keep it, pass {flag}"
                    )
        families = network.families(as_tables=parameters.tables)
        for v, _, rows in families:
            if v.name not in parameters.names or v.is_large():  # these are the links of a chain
                self._start |= {v.row_name(i): distribution(row) for i, row in enumerate(rows)}
        named = {v.name: v for v in network.variables}
        columns = [named[name] for name in self._data.names]
        self._families = Families(families, columns, self.circuit.settings)
        return self.circuit.wires([1])[0]

    def _factors(self, counts: Mapping[Row, int]) -> Counter[int]:
        """The wires whose product is the probability of some rows, each with its power."""
        model, engine, factors = self.model, self._engine, Counter[int]()
        if not engine:
            found = self._families.count(counts)
            return Counter(dict(zip(self.circuit.wires(found), found.values(), strict=True)))
        for number, (row, count) in enumerate(counts.items(), 1):
            model.watch.detail = f" row {number:,} of {len(counts):,}"
            if row not in self._wires:
                cells = zip(self._data.names, row, strict=True)
                evidence = [Observation(model.names[name], (key,)) for name, key in cells if key]
                solution = engine.weigh(tuple(evidence))
                (self._wires[row],) = self.circuit.wires([solution.evidence])
            factors[self._wires[row]] += count
        model.watch.detail = ""
        return factors

    def _begin(self, factors: Counter[int], accepted: int, pseudo_count: Decimal) -> Estimate:
        """The first estimate, of the parameters that can move. It allows every row."""
        model, start = self.model, self._start
        free = [row for row in model.parameters.rows() if row.table not in self.held]
        seen = set(start) if pseudo_count else self.circuit.parameters(start)
        if unseen := [row for row in free if row.name not in seen]:
            names = clip(", ".join(dict.fromkeys([f"'{row.table}'" for row in unseen])), 200)
            what = f"{counted(len(unseen), 'row')} of {names}" if model.is_network else names
            message = f"the data says nothing about {what}; what it does not touch keeps its value"
            self._warn(message)
        moving = {row.name: start[row.name] for row in free if row.name in seen}
        held = {name: row for name, row in start.items() if name not in moving}
        likelihood = Likelihood(self.circuit, factors, self.size, accepted, pseudo_count, held)
        estimate = Estimate(likelihood, moving)
        if estimate.log_likelihood.is_infinite():  # the data may simply contradict a zero
            estimate = shaken(estimate, Random(0))
        if estimate.log_likelihood.is_infinite():
            raise self._impossible(start | estimate.parameters)
        return estimate

    def _impossible(self, parameters: Values) -> DiceError:
        """The error for the first row that has probability zero."""
        data, values = self._data, self.circuit.evaluate(parameters, False)
        for row in data.counts:
            if not all([values[wire] for wire in self._factors({row: 1})]):
                break
        causes, free = self._cut_offs(parameters), "that are not held " if self.held else ""
        hint = f"see {causes[0]}" if causes else f"no values of the parameters {free}allow it"
        return data.table.error(data.places[row], "this row has probability zero", hint)

    def _cut_offs(self, parameters: Values) -> list[str]:
        """Warnings of the runs that are cut off at these values."""
        if not self._whole or not (sites := self._whole.faults):
            return []
        weights = [self._whole.evidence, *sites.values()]
        evidence, *chances = evaluated(weights, parameters, False, self.circuit.settings)
        cut_offs = CutOffs(cast(Faults, dict(zip(sites, chances, strict=True))), evidence)
        return [*cut_offs.warnings(self.model).values()]

    def _iterate(self, estimate: Estimate, tolerance: float, max_iterations: int) -> Estimate:
        self.history, self.converged = [float(estimate.log_likelihood)], True
        for better in improvements(estimate, tolerance, max_iterations):
            if len(self.history) > max_iterations:
                self.converged, done = False, counted(max_iterations, "iteration")
                self._warn(f"the likelihood was still rising after {done}; raise --max-iterations")
                break
            estimate = better
            self.history.append(float(estimate.log_likelihood))
            done = f"{len(self.history):,}, log-likelihood {self.history[-1]:.10g}"
            self.model.watch.detail = f": iteration {done}"
        return estimate
