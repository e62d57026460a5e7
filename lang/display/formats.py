"""A report as a table, as CSV or as JSON. Users' names stay text in each."""

from __future__ import annotations

import re
import sys
from fractions import Fraction
from typing import Protocol

from bdd.support.textfile import printable
from compile.arithmetic.weights import Number, logarithm
from lang.answers.answer import Answer
from lang.answers.values import Key, texts
from lang.display.report import INFINITE, Moments, Report, Rows, decimal_text, number_text, timed
from lang.syntax.numbers import DECIMAL

BAR_WIDTH = 30
_SIGNED = f"[-+]{DECIMAL}(/[0-9]+)?"


class Tabular(Protocol):
    """What can be a table: a `Report`, a sweep of them, or a fit."""

    grouped: int

    def cells(self) -> list[list[str]]: ...

    def bars(self) -> list[Number]: ...


def table(report: Tabular, format: str | None = None) -> str:
    """As CSV, or in the form that suits standard output."""
    if format == "csv":
        return csv(report)
    return aligned(report) if sys.stdout.isatty() else tabbed(report)


def tabbed(report: Tabular) -> str:
    return "".join(["\t".join(map(plain, row)) + "\n" for row in report.cells()])


def aligned(report: Tabular) -> str:
    """For a terminal: in columns, each variable named once, with a bar for each probability."""
    table = [[plain(cell) for cell in row] for row in report.cells()]
    for above, row in reversed(list(zip(table[1:], table[2:], strict=False))):
        for i in range(report.grouped):
            if row[i] != above[i]:
                break
            row[i] = ""
    if chances := report.bars():
        block = "█" if "utf" in (sys.stdout.encoding or "").lower() else "#"
        for row, p in zip(table, [0.0, *chances], strict=True):
            row.append(block * round(p * BAR_WIDTH))
    widths = [min(60, max(map(len, column))) for column in zip(*table, strict=True)]
    return "".join(["  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in table])


def figures(statistics: dict[str, int | float]) -> list[str]:
    return [f"{name.replace('_', ' ')}: {figure}" for name, figure in statistics.items()]


def plain(cell: str) -> str:
    return cell if cell.isprintable() else printable(cell)


def csv(report: Tabular) -> str:
    return "".join([",".join(map(_csv_cell, row)) + "\n" for row in report.cells()])


def _csv_cell(cell: str) -> str:
    cell = plain(cell)
    if cell.lstrip().startswith(tuple("=+-@＝＋－＠")) and not re.fullmatch(_SIGNED, cell):
        cell = "'" + cell  # or a spreadsheet would run it as a formula
    return '"' + cell.replace('"', '""') + '"' if re.search('[,;"]', cell) else cell


def json(fields: dict[str, str], statistics: dict[str, int | float]) -> str:
    """Written by hand: the `json` module can neither nest deeply nor write 1e-400."""
    if statistics:
        fields = fields | {"stats": record({name: str(n) for name, n in statistics.items()})}
    return record(fields) + "\n"


def json_fields(report: Report) -> dict[str, str]:
    result, (first, rows) = report.answer, report.parts[0]
    model = result.model

    def row(part: Answer, key: Key, p: Number) -> str:
        return record(
            {"value": _value(part, key)} | _probability(p) | report.more_fields(part, key)
        )

    def distribution(part: Answer, rows: Rows) -> str:
        return array([row(part, key, p) for key, p in timed(part, rows)])

    def marginal(part: Answer, rows: Rows) -> str:
        name = quoted(part.variables[0].name)
        return record({"name": name, "distribution": distribution(part, rows)})

    if isinstance(report, Moments):
        answer = _moments(report)
    elif report.kind == "marginals":
        answer = {report.kind: array([marginal(part, rows) for part, rows in report.parts])}
    elif report.kind == "samples":
        answer = {report.kind: array([_value(first, key) for key, _ in timed(first, rows)])}
    elif report.kind == "map":
        answer = {report.kind: row(first, *rows[0])}
    else:
        answer = {report.kind: distribution(first, rows)}
    return {
        "type": quoted("network" if model.is_network else str(model.program.body.type)),
        **answer,
        "evidence": _weight(result.evidence),
        "cut_off": _weight(result.cut_off),
        "nodes": str(result.nodes),
        "warnings": array([quoted(warning) for warning in report.warnings()]),
    }


def _moments(report: Moments) -> dict[str, str]:
    """Each is a number; or for several names, an object with a number for each."""
    fields = {}
    for moment, numbers in (("mean", report.means), ("variance", report.variances)):
        fields[moment] = [json_number(x) for x in numbers]
        if report.answer.exact:
            fields[f"exact_{moment}"] = [quoted(number_text(x)) for x in numbers]
    return {
        field: record(dict(zip(report.names, own, strict=True))) if own[1:] else own[0]
        for field, own in fields.items()
    }


def _value(part: Answer, key: Key) -> str:
    written = texts(part.variables, key, quoted)
    if not part.joint:
        return written[0]
    return record({v.name: text for v, text in zip(part.variables, written, strict=True)})


def _probability(p: Number) -> dict[str, str]:
    fields = {"probability": json_number(p)}
    return fields | {"exact": f'"{number_text(p)}"'} if isinstance(p, Fraction) else fields


def _weight(p: Number) -> str:
    return record(_probability(p) | {"log": repr(logarithm(p)) if p else "null"})


def json_number(p: Number) -> str:
    text = decimal_text(p)
    if text in INFINITE.values():
        return quoted(text)
    return f"{text}.0" if text.lstrip("-").isdigit() else text


def array(items: list[str]) -> str:
    return f"[{', '.join(items)}]"


def record(fields: dict[str, str]) -> str:
    return "{" + ", ".join([f"{quoted(name)}: {text}" for name, text in fields.items()]) + "}"


def quoted(text: str) -> str:
    if text.isascii() and text.isprintable() and '"' not in text and "\\" not in text:
        return f'"{text}"'
    from json import dumps  # only here, for it is slow to import

    return dumps(text)
