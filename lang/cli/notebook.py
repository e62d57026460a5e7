"""IPython's `%%dice` cell, which takes the command line's flags."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Sequence
from typing import Any

from bdd.support.textfile import normalise
from lang.answers.answer import Answer
from lang.answers.question import Given
from lang.api.diagrams import Diagrams
from lang.api.loaded import LoadedModel
from lang.api.results import Distribution, Marginals, Sweep
from lang.cli import arguments as flags
from lang.display.formats import aligned
from lang.display.parameters import SweepReport
from lang.display.report import Moments
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import DiceError, Source
from lang.support.options import Options
from lang.support.watch import Watch


class CellError(Exception):
    """Fails a cell. IPython shows the message alone, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class Printed:
    """A report, which a notebook shows as the command line would."""

    def __init__(self, report: Moments | SweepReport) -> None:
        self.text = aligned(report) + "\n".join(report.warnings())

    def __repr__(self) -> str:
        return self.text


def dice(line: str, cell: str = "") -> object:
    """Run the cell as a Dice program, and give its distribution. See `%%dice --help`."""
    parser = flags.Parser("", "[options]", "Exact inference for the Dice program in this cell.")
    parser.prog = "%%dice"
    parser.add_argument("--exact", action="store_true", help="answer in fractions")
    parser.add_argument("--marginals", action="store_true", help="a table for each leaf")
    parser.add_argument("--mean", action="store_true", help="only the mean and variance")
    parser.add_argument("--diagrams", action="store_true", help="give the diagrams, as a picture")
    flags.add_query(parser)
    flags.add_parameters(parser, sweep=True)
    flags.add_compilation(parser)
    flags.add_bounds(parser)
    try:
        arguments = parser.parse(shlex.split(line))
    except ValueError as fault:
        raise CellError(f"%%dice: error: {str(fault).lower()}") from None
    except SystemExit as stop:  # argparse has printed the help, or what is wrong
        if stop.code:
            raise CellError("see %%dice --help") from None
        return None
    if not cell.strip():
        raise CellError("%%dice: error: the program goes on the lines below %%dice")
    try:
        options = Options(**flags.keywords(arguments))
        source = Source(normalise("\n" + cell), "<cell>")  # its first line is `%%dice`
        model = LoadedModel(Watch(source, options.timeout), "dice", options)
        with model.watch:
            model.assign(flags.settings(arguments))
            return _result(model, arguments)
    except DiceError as fault:
        raise CellError(str(fault)) from None


def _result(model: LoadedModel, arguments: argparse.Namespace) -> object:
    query, evidence = flags.query(arguments), flags.evidence(arguments, model.checked.names)
    if arguments.diagrams:
        return Diagrams(LoweredQuestion(model.finite().question(query, evidence)))
    marginal = bool(query or arguments.marginals)

    def answers(parameters: Given) -> Sequence[Answer]:
        asked = query, evidence, None, parameters
        return model.marginals(*asked) if marginal else [model.infer(*asked)]

    if not arguments.sweep:
        found = answers(None)
        if arguments.mean:
            return Printed(Moments(found))
        return Marginals(model, found) if marginal else Distribution(model, found[0])
    name, values, fixed = flags.sweep(arguments, model)
    if arguments.mean:
        reports = model.sweep(name, values, fixed, lambda given: Moments(answers(given)))
        return Printed(SweepReport(name, values, reports))
    points = model.sweep(name, values, fixed, answers).items()
    return Sweep(model, name, {p if arguments.exact else float(p): a for p, a in points}, marginal)


def register(shell: Any) -> None:
    shell.register_magic_function(dice, "line_cell")
    shell.input_transformers_cleanup.append(_alone)


def _alone(lines: list[str]) -> list[str]:
    """IPython refuses a cell magic that has no body, so `%%dice --help` becomes `%dice --help`."""
    is_alone = "".join(lines).split()[:1] == ["%%dice"] and not "".join(lines[1:]).strip()
    return [lines[0].replace("%", "", 1)] if is_alone else lines
