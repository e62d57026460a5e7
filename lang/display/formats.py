"""A report as a table, as CSV or as JSON. Users' names stay text in each."""

from __future__ import annotations

import math
import re
import sys
from fractions import Fraction

from bdd.support.textfile import printable
from lang.answers.answer import Answer, Number
from lang.answers.values import Key, texts
from lang.display.report import Report, Rows, decimal_text, number_text, timed
from lang.syntax.numbers import DECIMAL

BAR_WIDTH = 30


def tabbed(report: Report) -> str:
    return "".join(["\t".join(map(plain, row)) + "\n" for row in report.cells()])


def aligned(report: Report) -> str:
    """For a terminal: in columns, each variable named once, with a bar for each probability."""
    table = [[plain(cell) for cell in row] for row in report.cells()]
    if report.kind == "marginals":
        for above, row in reversed(list(zip(table[1:], table[2:], strict=False))):
            row[0] = "" if row[0] == above[0] else row[0]
    if report.kind != "samples":
        block = "█" if "utf" in (sys.stdout.encoding or "").lower() else "#"
        chances = [p for part, rows in report.parts for _, p in report.shown(part, rows)]
        for row, p in zip(table, [0.0, *chances], strict=True):
            row.append(block * round(p * BAR_WIDTH))
    widths = [min(60, max(map(len, column))) for column in zip(*table, strict=True)]
    return "".join(["  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in table])


def figures(statistics: dict[str, int | float]) -> list[str]:
    return [f"{name.replace('_', ' ')}: {figure}" for name, figure in statistics.items()]


def plain(cell: str) -> str:
    return cell if cell.isprintable() else printable(cell)


def csv(report: Report) -> str:
    return "".join([",".join(map(_csv_cell, row)) + "\n" for row in report.cells()])


def _csv_cell(cell: str) -> str:
    cell = plain(cell)
    if cell.lstrip().startswith(tuple("=+-@＝＋－＠")) and not re.fullmatch(f"[-+]{DECIMAL}", cell):
        cell = "'" + cell  # or a spreadsheet would run it as a formula
    return '"' + cell.replace('"', '""') + '"' if re.search('[,;"]', cell) else cell


def json(report: Report, statistics: dict[str, int | float]) -> str:
    """Written by hand: the `json` module can neither nest deeply nor write 1e-400."""
    result, (first, rows) = report.answer, report.parts[0]
    model = result.model
    if report.kind == "marginals":
        answer = _array([_marginal(part, rows) for part, rows in report.parts])
    elif report.kind == "samples":
        answer = _array([_value(first, key) for key, _ in timed(first, rows)])
    else:
        answer = _distribution(first, rows) if report.kind != "map" else _row(first, *rows[0])
    log = repr(result.log_evidence) if math.isfinite(result.log_evidence) else "null"
    fields = {
        "type": quoted("network" if model.is_network else str(model.program.body.type)),
        report.kind: answer,
        "evidence": _object(_probability(result.evidence) | {"log": log}),
        "nodes": str(result.nodes),
        "warnings": _array([quoted(warning) for warning in result.warnings]),
    }
    if statistics:
        fields["stats"] = _object({name: str(figure) for name, figure in statistics.items()})
    return _object(fields) + "\n"


def _marginal(part: Answer, rows: Rows) -> str:
    name = quoted(part.variables[0].name)
    return _object({"name": name, "distribution": _distribution(part, rows)})


def _distribution(part: Answer, rows: Rows) -> str:
    return _array([_row(part, key, p) for key, p in timed(part, rows)])


def _row(part: Answer, key: Key, p: Number) -> str:
    return _object({"value": _value(part, key)} | _probability(p))


def _value(part: Answer, key: Key) -> str:
    written = texts(part.variables, key, "[]", quoted)
    if not part.joint:
        return written[0]
    return _object({v.name: text for v, text in zip(part.variables, written, strict=True)})


def _probability(p: Number) -> dict[str, str]:
    text = decimal_text(p)
    fields = {"probability": text + ".0" * text.isdigit()}
    return fields | {"exact": f'"{number_text(p)}"'} if isinstance(p, Fraction) else fields


def _array(items: list[str]) -> str:
    return f"[{', '.join(items)}]"


def _object(fields: dict[str, str]) -> str:
    return "{" + ", ".join([f"{quoted(name)}: {text}" for name, text in fields.items()]) + "}"


def quoted(text: str) -> str:
    if text.isascii() and text.isprintable() and '"' not in text and "\\" not in text:
        return f'"{text}"'
    from json import dumps  # only here, for it is slow to import

    return dumps(text)
