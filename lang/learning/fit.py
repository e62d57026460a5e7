"""A model's parameters, fitted to data. All the rows are compiled once, into one circuit."""

from __future__ import annotations

import math
from collections import Counter
from decimal import Decimal
from random import Random
from typing import cast

from compile.arithmetic.circuit import Circuit, evaluated
from compile.arithmetic.polynomial import Values
from compile.learning.ascent import improvements, shaken
from compile.learning.likelihood import Estimate, Likelihood
from compile.solution import Solution
from lang.answers.checked import CheckedModel
from lang.answers.cutoffs import CutOffs, Faults
from lang.answers.evidence import Observation
from lang.answers.question import Distributions
from lang.engines.compiled import Compilation
from lang.learning.data import Columns, Data, Row, Rows
from lang.learning.families import Families
from lang.support.errors import DiceError, clip, counted
from lang.support.options import MAX_ITERATIONS, TOLERANCE


class Fitting:
    """`values` has a distribution for each row of `model.parameters`, and `history` the
    log-likelihood at the start and after each iteration."""

    def __init__(
        self,
        model: CheckedModel,
        rows: Rows,
        columns: Columns,
        start: Distributions,
        tolerance: float = TOLERANCE,
        max_iterations: int = MAX_ITERATIONS,
        pseudo_count: float = 0,
    ) -> None:
        limits = {"tolerance": tolerance, "max_iterations": max_iterations}
        for name, number in (limits | {"pseudo_count": pseudo_count}).items():
            if not 0 <= number < math.inf:
                raise ValueError(f"{name} must be a number of at least 0, not {number!r}")
        if not model.parameters.tables:
            hint = "declare what is to be learnt, as in: param p = 0.5"
            raise DiceError("this program has no parameter", model.source, hint=hint)
        if model.options.engine == "enumerate":
            raise DiceError(
                "the interpreter cannot fit", model.source, hint="use the default engine"
            )
        self.model, self.warnings, watch = model, list(model.warnings), model.watch
        self.circuit = Circuit(model.options.settings(watch, True))
        self._wires: dict[Row, int] = {}  # of a program's rows
        self._engine: Compilation | None = None  # a network needs none
        self._whole: Solution | None = None  # of a program, with no row as evidence
        try:
            with watch:
                with watch.phase("read"):
                    data = Data(model, rows, columns)
                self.size = data.counts.total()
                with watch.phase("compile"):
                    likelihood = self._likelihood(data, Decimal(str(pseudo_count)))
                self.warnings += data.table.warnings
                with watch.phase("fit"):
                    start = model.parameters.declared() | start
                    estimate = self._begin(likelihood, data, start)
                    self.history, self.converged = [float(estimate.log_likelihood)], True
                    estimate = self._iterate(estimate, tolerance, max_iterations)
                    found = start | estimate.parameters
                    self.warnings += self._cut_offs(found)
        finally:
            watch.detail = ""
        self.values = {name: [*map(float, row)] for name, row in found.items()}
        for row in model.parameters.rows():
            # Only the chance of true is saved, and the data may need false to stay possible.
            if not row.outcomes and found[row.name][0]:
                self.values[row.name][1] = min(self.values[row.name][1], math.nextafter(1, 0))

    def statistics(self) -> dict[str, int | float]:
        return (self._engine.statistics() if self._engine else {}) | {
            "gates": len(self.circuit.gates)
        }

    def _likelihood(self, data: Data, pseudo_count: Decimal) -> Likelihood:
        circuit, factors = self.circuit, Counter[int]()
        if self.model.network:
            found = Families(self.model.network, circuit.settings).count(data)
            accepted, *wires = circuit.wires([1, *found])
            factors.update(dict(zip(wires, found.values(), strict=True)))
        else:
            accepted = self._compile(data)
            for row, wire in self._wires.items():
                factors[wire] += data.counts[row]
        return Likelihood(circuit, factors, self.size, accepted, pseudo_count)

    def _compile(self, data: Data) -> int:
        """Each row as evidence. Gives the wire of the program's own observations."""
        model = self.model
        self._engine = engine = Compilation(model, parametric=True)
        self._whole = engine.portfolio.weigh(engine.queries.accepted(()))
        (accepted,) = self.circuit.wires([self._whole.evidence])
        for row in data.counts:
            model.watch.detail = f" row {len(self._wires) + 1:,} of {len(data.counts):,}"
            cells = zip(data.names, row, strict=True)
            evidence = [Observation(model.names[name], (key,)) for name, key in cells if key]
            solution = engine.portfolio.weigh(engine.queries.accepted(tuple(evidence)))
            (self._wires[row],) = self.circuit.wires([solution.evidence])
        model.watch.detail = ""
        return accepted

    def _begin(self, likelihood: Likelihood, data: Data, start: Distributions) -> Estimate:
        """The first estimate, of the parameters that can move. It allows every row."""
        moving = set(start) if likelihood.pseudo_count else self.circuit.parameters(start)
        self._warn_of_unseen(moving)
        estimate = Estimate(
            likelihood, {name: row for name, row in start.items() if name in moving}
        )
        if estimate.log_likelihood.is_infinite():  # the data may simply contradict a zero
            estimate = shaken(estimate, Random(0))
        for row, wire in self._wires.items():
            if not estimate.values[wire]:
                causes = self._cut_offs(start | estimate.parameters)
                hint = f"see {causes[0]}" if causes else "no values of the parameters allow it"
                raise data.table.error(data.places[row], "this row has probability zero", hint)
        return estimate

    def _cut_offs(self, parameters: Values) -> list[str]:
        """Warnings of the runs that are cut off at these values."""
        if not self._whole or not (sites := self._whole.faults):
            return []
        weights = [self._whole.evidence, *sites.values()]
        evidence, *chances = evaluated(weights, parameters, False, self.circuit.settings)
        cut_offs = CutOffs(cast(Faults, dict(zip(sites, chances, strict=True))), evidence)
        return [*cut_offs.warnings(self.model).values()]

    def _warn_of_unseen(self, seen: set[str]) -> None:
        if unseen := [row for row in self.model.parameters.rows() if row.name not in seen]:
            names = clip(", ".join(dict.fromkeys([f"'{row.table}'" for row in unseen])), 200)
            what = f"{counted(len(unseen), 'row')} of {names}" if self.model.is_network else names
            message = f"the data says nothing about {what}; what it does not touch keeps its value"
            self.warnings.append(self.model.source.warning(message))

    def _iterate(self, estimate: Estimate, tolerance: float, max_iterations: int) -> Estimate:
        for better in improvements(estimate, tolerance, max_iterations):
            if len(self.history) > max_iterations:
                break
            estimate = better
            self.history.append(float(estimate.log_likelihood))
            done = f"{len(self.history):,}, log-likelihood {self.history[-1]:.10g}"
            self.model.watch.detail = f": iteration {done}"
        else:
            return estimate
        self.converged = False
        message = f"the likelihood was still rising after {counted(max_iterations, 'iteration')}"
        self.warnings.append(self.model.source.warning(f"{message}; raise --max-iterations"))
        return estimate
