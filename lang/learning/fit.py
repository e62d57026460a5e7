"""A model's parameters, fitted to data. Each distinct row is compiled once, into one circuit."""

from __future__ import annotations

import math
from collections import Counter
from decimal import Decimal
from typing import TYPE_CHECKING, cast

from compile.arithmetic.circuit import Circuit
from compile.arithmetic.learning import Estimate, Likelihood
from lang.answers import cutoffs
from lang.answers.evidence import Observation
from lang.answers.parameters import Distributions
from lang.answers.question import Question
from lang.learning.data import Columns, Data, Row, Rows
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
        model = self.model.varying(self.model.states)
        if not model.program.parameters:
            hint = "declare what is to be learnt, as in: param p = 0.5"
            raise DiceError("this program has no parameter", hint=hint)
        if not isinstance(engine := model.engine, ParametricCompilation):
            raise DiceError("the interpreter cannot fit", hint="use the default engine")
        with model.watch.phase("read"):
            data = Data(Question(model), rows, columns)
        self.warnings += data.table.warnings
        sites: set[cutoffs.Site] = set()
        circuit, wires = Circuit(engine.settings), dict[Row, int]()
        with model.watch.phase("compile"):
            for row in [(), *data.counts]:
                model.watch.detail = f" row {len(wires):,} of {len(data.counts):,}"
                evidence = tuple(
                    [
                        Observation(model.names[name], (key,))
                        for name, key in zip(data.names, row, strict=True)
                        if key
                    ]
                )
                # A network's tables gain most from each observed cell. But a program's have the
                # draws of branches that were not taken, and counting those slows EM down.
                solution = engine.weigh(evidence, split_first=model.is_network)
                (wires[row],) = circuit.wires([solution.evidence])
                sites |= cast(set[cutoffs.Site], solution.faults)
        cut_off = cutoffs.warnings(sites, model.source, model.options)
        self.warnings += cut_off
        counts: Counter[int] = Counter()
        for row, count in data.counts.items():
            counts[wires[row]] += count
        likelihood = Likelihood(circuit, counts, wires[()], pseudo_count)
        estimate = Estimate(likelihood, engine.declared | start)
        for row in data.counts:
            if not estimate.values[wires[row]]:
                hint = "if a parameter of 0 or 1 rules it out, start from another value"
                hint += f"; or else see {cut_off[0]}" if cut_off else ""
                raise data.table.error(data.places[row], "this row has probability zero", hint)
        self.size = likelihood.size
        if not pseudo_count:
            self._warn_of_unseen(circuit.parameters())
        return estimate

    def _warn_of_unseen(self, seen: set[str]) -> None:
        if unseen := [row for row in self.model.parameters.rows() if row.name not in seen]:
            names = clip(", ".join(dict.fromkeys([f"'{row.table}'" for row in unseen])), 200)
            what = f"{counted(len(unseen), 'row')} of {names}" if self.model.is_network else names
            message = f"the data says nothing about {what}; what it does not touch keeps its value"
            self.warnings.append(self.model.source.warning(message))

    def _iterate(self, estimate: Estimate, tolerance: float, max_iterations: int) -> Estimate:
        steps = estimate.improvements()
        while len(self.history) <= max_iterations:
            done = f"{len(self.history):,}, log-likelihood {self.history[-1]:.10g}"
            self.model.watch.detail = f": iteration {done}"
            if (better := next(steps, None)) is None:
                return estimate
            gain, estimate = better.gain_over(estimate), better
            self.history.append(float(estimate.log_likelihood))
            if gain <= tolerance * self.size:
                return estimate
        self.converged = False
        message = f"the likelihood was still rising after {counted(max_iterations, 'iteration')}"
        self.warnings.append(self.model.source.warning(f"{message}; raise --max-iterations"))
        return estimate
