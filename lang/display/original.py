"""The output of the original `dice`: a list of sections, each a heading with a table or a text.

Scripts split on tabs and index rows by position, so a table has a row for every value of the type.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from bdd.support.limits import LimitError
from bdd.support.numerals import rounded
from compile.arithmetic.weights import Number
from lang.answers.answer import Answer
from lang.answers.values import all_keys
from lang.display.formats import plain, quoted
from lang.display.parameters import Gradients, SweepReport
from lang.display.report import Report, Rows, label, timed
from lang.support.limits import refusal

MAX_ZEROS = 100_000_000

Cells = list[list[str]]
Section = tuple[str, Cells | str]


def as_json(sections: list[Section]) -> str:
    return "[" + ", ".join([f"{{{quoted(h)}: {_json(body)}}}" for h, body in sections]) + "]\n"


def as_text(sections: list[Section]) -> str:
    return "".join([f"{'=' * 16}[ {plain(h)} ]{'=' * 16}\n{_text(body)}" for h, body in sections])


def _json(body: Cells | str) -> str:
    if isinstance(body, str):
        return quoted(body)
    return "[" + ", ".join([f"[{', '.join(map(quoted, row))}]" for row in body]) + "]"


def _text(body: Cells | str) -> str:
    if isinstance(body, str):
        return body.removesuffix("\n") + "\n"
    return "".join(["\t".join(map(plain, row)) + "\t\n" for row in body]) + "\n"


def tables(report: Report | SweepReport) -> list[Section]:
    if isinstance(report, SweepReport):
        return [
            (f"{heading} at {report.parameter}={report.text(p)}", table)
            for p, own in report.reports
            for heading, table in tables(own)
        ]
    if report.kind in ("samples", "moments"):
        return [(report.kind.title(), report.cells())]
    found: list[Section] = []
    for part, rows in report.parts:
        heading = {
            "distribution": "Joint Distribution",
            "marginals": f"Marginal Distribution of '{part.variables[0].name}'",
            "map": "Most Probable Value",
        }[report.kind]
        table = [["Value", "Probability"]]
        for key, p in timed(part, rows if report.kind == "map" else _every_row(part, rows)):
            table.append([label(part, key), _number_text(p)])
        found.append((heading, table))
    return found + ([("Gradient", report.cells())] if isinstance(report, Gradients) else [])


def _every_row(part: Answer, rows: Rows) -> Rows:
    options = part.model.options
    if part.variables[0].type.has_nums:  # which have no end
        return rows
    keys = all_keys(part.variables[0], options.max_list_length, options.max_rows)
    if keys is None:
        fault = refusal(LimitError("rows", options.max_rows))
        fault.hint = (
            "the original's table has a row for every value of the type; "
            "use -skip-table or --format table, or raise it with --max-rows"
        )
        raise fault
    found = dict(rows)
    return [(key, found.get(key, 0.0)) for key in keys]


def _number_text(p: Number) -> str:
    """Always a decimal. An exact one has more digits than a float."""
    near = (
        Decimal(repr(p))
        if isinstance(p, float)
        else rounded(p, 30 if isinstance(p, Fraction) else 16)
    )
    if near.adjusted() < -MAX_ZEROS:
        raise LimitError("exponent", MAX_ZEROS)
    digits = f"{near:f}"
    return digits.rstrip("0").removesuffix(".") if "." in digits else digits
