"""A model's parameters, fitted to data. Each distinct row is compiled once, into one circuit."""

from __future__ import annotations

import math
from collections import Counter
from decimal import Decimal
from random import Random
from typing import TYPE_CHECKING, Any, cast

from compile.arithmetic.circuit import Circuit
from compile.arithmetic.learning import Estimate, Likelihood
from lang.answers import cutoffs
from lang.answers.evidence import Observation
from lang.answers.parameters import Distributions
from lang.answers.question import Question
from lang.learning.data import Columns, Data, Row, Rows
from lang.learning.families import Families
from lang.lowering.parametric import ParametricCompilation
from lang.support.errors import DiceError, clip, counted
from lang.support.options import MAX_ITERATIONS, TOLERANCE

if TYPE_CHECKING:
    from lang.api.loaded import LoadedModel


class Fitting:
    """`values` has a distribution for each row of `model.parameters`, and `history` the
    log-likelihood at the start and after each iteration."""

    def __init__(
        self,
        model: LoadedModel,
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
        self.model, self.warnings, watch = model, list(model.warnings), model.watch
        try:
            with watch:
                estimate = self._begin(rows, columns, start, Decimal(str(pseudo_count)))
                self.history, self.converged = [float(estimate.log_likelihood)], True
                with watch.phase("fit"):
                    estimate = self._iterate(estimate, tolerance, max_iterations)
        finally:
            watch.detail = ""
        self.values = {name: [*map(float, row)] for name, row in estimate.parameters.items()}

    def _begin(
        self, rows: Rows, columns: Columns, start: Distributions, pseudo_count: Decimal
    ) -> Estimate:
        model = self.model
        if not model.parameters.tables:
            hint = "declare what is to be learnt, as in: param p = 0.5"
            raise DiceError("this program has no parameter", hint=hint)
        if model.options.engine == "enumerate":
            raise DiceError("the interpreter cannot fit", hint="use the default engine")
        with model.watch.phase("read"):
            data = Data(Question(model), rows, columns)
        self.warnings += data.table.warnings
        self.size = data.counts.total()
        circuit = Circuit(model.options.settings(model.watch, True))
        wires: dict[Row, int] = {}  # of a program's rows
        factors, accepted, cut_off = Counter[int](), 1, list[str]()
        with model.watch.phase("compile"):
            if model.network:
                found = Families(model.network, circuit.settings).count(data)
                factors.update(dict(zip(circuit.wires(found), found.values(), strict=True)))
            else:
                accepted, wires, cut_off = self._compile(data, circuit)
                for row, wire in wires.items():
                    factors[wire] += data.counts[row]
        self.warnings += cut_off
        (given,) = circuit.wires([accepted])
        likelihood = Likelihood(circuit, factors, self.size, given, pseudo_count)
        estimate = Estimate(likelihood, model.parameters.declared() | start)
        if estimate.log_likelihood.is_infinite():  # the data may simply contradict a zero
            estimate = estimate.shaken(Random(0))
        for row, wire in wires.items():
            if not estimate.values[wire]:
                hint = f"see {cut_off[0]}" if cut_off else "no values of the parameters allow it"
                raise data.table.error(data.places[row], "this row has probability zero", hint)
        if not pseudo_count:
            self._warn_of_unseen(likelihood.touched)
        return estimate

    def _compile(self, data: Data, circuit: Circuit) -> tuple[Any, dict[Row, int], list[str]]:
        """The weight of a program's observations, each row's wire, and warnings of cut-off runs."""
        model, engine = self.model, self.model.engine
        assert isinstance(engine, ParametricCompilation)
        solution = engine.weigh((), split_first=False)
        accepted, wires, sites = solution.evidence, dict[Row, int](), set(solution.faults)
        for row in data.counts:
            model.watch.detail = f" row {len(wires) + 1:,} of {len(data.counts):,}"
            cells = zip(data.names, row, strict=True)
            evidence = [Observation(model.names[name], (key,)) for name, key in cells if key]
            # Tables have the draws of branches that were not taken, and counting those slows EM.
            solution = engine.weigh(tuple(evidence), split_first=False)
            (wires[row],) = circuit.wires([solution.evidence])
            sites.update(solution.faults)
        return (
            accepted,
            wires,
            cutoffs.warnings(cast(set[cutoffs.Site], sites), model.source, model.options),
        )

    def _warn_of_unseen(self, seen: set[str]) -> None:
        if unseen := [row for row in self.model.parameters.rows() if row.name not in seen]:
            names = clip(", ".join(dict.fromkeys([f"'{row.table}'" for row in unseen])), 200)
            what = f"{counted(len(unseen), 'row')} of {names}" if self.model.is_network else names
            message = f"the data says nothing about {what}; what it does not touch keeps its value"
            self.warnings.append(self.model.source.warning(message))

    def _iterate(self, estimate: Estimate, tolerance: float, max_iterations: int) -> Estimate:
        for better in estimate.improvements(tolerance * self.size, max_iterations):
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
