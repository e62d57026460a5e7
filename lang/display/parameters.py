"""Reports about parameters: a gradient, a sweep, and a fit."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from compile.arithmetic.weights import Number
from compile.core.printer import exact_text
from lang.answers.answer import Answer
from lang.answers.parameters import Parameters
from lang.answers.values import Key
from lang.display.formats import array, json_fields, json_number, quoted, record
from lang.display.report import Report, label, number_text

if TYPE_CHECKING:
    from lang.engines.parametric import Evaluation
    from lang.learning.fitting import Fitting


class Gradients(Report):
    """A report with each row's derivatives. Those of an impossible value need not be zero."""

    def __init__(self, report: Report, differentiable: Callable[[Answer], Evaluation]) -> None:
        self.gradients: dict[tuple[Answer, Key], dict[str, list[Any]]] = {}
        parts = []
        for part, rows in report.parts:
            evaluation = differentiable(part) if part.evidence else None
            if evaluation and report.kind != "map":
                zeros = dict.fromkeys(sorted(evaluation.weights()), part.number(Fraction(0)))
                rows = list((zeros | dict(rows)).items())
            if evaluation:
                self.gradients |= {(part, key): evaluation.gradient(key) for key, _ in rows}
            parts.append((part, rows))
        super().__init__(report.kind, parts)
        self.grouped += 2
        self.parameters = self.answer.model.parameters

    def cells(self) -> list[list[str]]:
        """A network has very many parameters, so its rows of zeros are left out."""
        table = [["Variable", "Value", "Probability", "Parameter", "Derivative"]]
        for part, rows in self.parts:
            for key, p in rows:
                opening = [part.variables[0].name, label(part, key), number_text(p)]
                gradient = self.gradients[part, key]
                entries = [
                    [entry, number_text(part.number(gradient[row.name][i]))]
                    for row in self.parameters.rows()
                    if not part.model.is_network or any(gradient[row.name])
                    for entry, i in row.entries().items()
                ]
                table += [opening + entry for entry in entries or [["", ""]]]
        return table if self.kind == "marginals" else [row[1:] for row in table]

    def bars(self) -> list[Number]:
        return []

    def more_fields(self, part: Answer, key: Key) -> dict[str, str]:
        found, parameters = self.gradients[part, key], self.parameters
        fields = {"gradient": _json(parameters, found, lambda d: json_number(part.number(d)))}
        if part.exact:
            fields["exact_gradient"] = _json(parameters, found, lambda d: quoted(number_text(d)))
        return fields


class SweepReport:
    """A report for each of the `values` of one parameter. A value has none if it makes the evidence
    impossible, and a mean, a sample or a most probable value was asked for."""

    def __init__(
        self, parameter: str, values: Sequence[Fraction], reports: Mapping[Fraction, Report]
    ) -> None:
        self.parameter, self.reports = parameter, list(reports.items())
        self.impossible = [p for p in values if p not in reports]
        first = self.reports[0][1]
        self.answer, self.grouped = first.answer, 1 + first.grouped

    def text(self, p: Fraction) -> str:
        return exact_text(p) if self.answer.exact else number_text(self.answer.number(p))

    def cells(self) -> list[list[str]]:
        tables = [(self.text(p), report.cells()) for p, report in self.reports]
        heading = [self.parameter, *tables[0][1][0]]
        return [heading, *[[p, *row] for p, table in tables for row in table[1:]]]

    def bars(self) -> list[Number]:
        return [p for _, report in self.reports for p in report.bars()]

    def warnings(self) -> list[str]:
        """Each once, with the figures of the value at which cut-offs cost most. One that does not
        hold for all values says for which."""
        causes: dict[object, list[tuple[Fraction, Answer, str]]] = {}
        for p, report in self.reports:
            for cause, warning in report.answer.warnings_by_cause().items():
                causes.setdefault(cause, []).append((p, report.answer, warning))
        found = []
        for points in causes.values():
            _, _, worst = max(points, key=lambda point: point[1].cut_offs.error)
            ps = [self.text(p) for p, _, warning in points if warning == worst]
            at = "worst at" if len(ps) < len(points) else "at"
            where = f" ({at} {self.parameter}={', '.join(ps)})"
            found.append(worst + where if len(ps) < len(self.reports) else worst)
        if self.impossible:
            where = f"{self.parameter}={', '.join(map(self.text, self.impossible))}"
            message = f"the evidence is impossible at {where}, so there is no answer there"
            found.append(self.answer.model.source.warning(message))
        return found

    def json_fields(self) -> dict[str, str]:
        points = []
        for p, report in self.reports:
            exact = {"exact": quoted(number_text(p))} if self.answer.exact else {}
            points.append({"value": json_number(p)} | exact | json_fields(report))
        return {
            "type": [point.pop("type") for point in points][0],
            "parameter": quoted(self.parameter),
            "sweep": array(list(map(record, points))),
            "warnings": array(list(map(quoted, self.warnings()))),
        }


class Fitted:
    grouped = 0

    def __init__(self, fitting: Fitting) -> None:
        self.fitting, self.parameters = fitting, fitting.model.parameters
        self.entries = self.parameters.entries(fitting.values)

    def cells(self) -> list[list[str]]:
        return [["Parameter", "Value"], *[[entry, number_text(p)] for entry, p in self.entries]]

    def bars(self) -> list[Number]:
        return [p for _, p in self.entries]

    def json_fields(self) -> dict[str, str]:
        fitting = self.fitting
        return {
            "parameters": _json(self.parameters, fitting.values, json_number),
            "log_likelihood": repr(fitting.history[-1]),
            "iterations": str(len(fitting.history) - 1),
            "converged": str(fitting.converged).lower(),
            "rows": str(fitting.size),
            "warnings": array(list(map(quoted, fitting.warnings))),
        }


def _json(
    parameters: Parameters, found: Mapping[str, Sequence[Any]], number: Callable[[Any], str]
) -> str:
    """A number or an array for each parameter. A table is an array of its rows, in their order."""

    def written(value: Any) -> str:
        if isinstance(value, dict):
            return array([written(row) for row in value.values()])
        return value if isinstance(value, str) else array(list(value))

    return record({name: written(value) for name, value in parameters.shown(found, number).items()})
