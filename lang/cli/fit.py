"""The command line of `fit`."""

from __future__ import annotations

import argparse
import math
import os
import sys
from functools import partial

from bdd.support import console
from lang.api.files import EXTENSIONS
from lang.api.loaded import LoadedModel
from lang.cli import arguments as flags
from lang.display import formats
from lang.display.parameters import Fitted
from lang.learning.data import Columns
from lang.learning.fitting import Fitting
from lang.learning.saving import check_saving, saved
from lang.support.errors import DiceError, counted
from lang.support.options import MAX_ITERATIONS, TOLERANCE

EPILOG = """\
DATA has a column for each of some top-level lets, or of a network's variables. An empty cell, ?, *
or NA is missing. The search starts from the values in FILE, or from those of --set.

examples:
  python -m lang fit examples/error_rates.dice examples/error_rates.csv -o fitted.dice"""


def main(words: list[str]) -> int:
    about = "Learn the parameters of a Dice program or a Bayesian network from data, by EM."
    parser = flags.Parser("fit", "FILE DATA.csv [options]", about, EPILOG)
    flags.add_file(parser)
    add = parser.add_argument
    add("data", metavar="DATA", help="a table with commas, semicolons, tabs or spaces, or -")
    add("-o", "--output", metavar="OUT", help="write the fitted program, or the network as BIF")
    add("--format", choices=("table", "json", "csv"), help="of the parameters (default: table)")
    add("--stats", action="store_true", help="report sizes and times")
    add = parser.add_argument_group("data").add_argument
    text = "leave a column out; repeatable"
    add("--ignore", action="append", default=[], metavar="COLUMN", help=text)
    add("--count-column", metavar="COLUMN", help="it says how many rows each row stands for")
    add("--state-indices", action="store_true", help="a network's states are given as 0, 1, 2, ...")
    add = flags.add_parameters(parser).add_argument
    text = "leave a parameter, or a variable's table, as it is; repeatable"
    add("--hold", action="append", default=[], metavar="NAME", help=text)
    text = f"stop at this gain in log-likelihood for each row (default: {TOLERANCE})"
    add("--tolerance", type=_amount, default=TOLERANCE, metavar="X", help=text)
    text = f"or after so many iterations (default: {MAX_ITERATIONS:,})"
    add(
        "--max-iterations", type=console.at_least(0), default=MAX_ITERATIONS, metavar="N", help=text
    )
    text = "count every outcome so many times more (default: 0)"
    add("--pseudo-count", type=_amount, default=0, metavar="X", help=text)
    flags.add_compilation(parser)
    flags.add_bounds(parser)
    arguments = parser.parse(words)
    if arguments.file == arguments.data == "-":
        parser.error("only one of FILE and DATA can be standard input")
    sys.stdout.write(flags.with_model(arguments, partial(_fit, arguments)))
    return console.ANSWERED


def _amount(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("expected a number of at least 0")


def _fit(arguments: argparse.Namespace, model: LoadedModel, notes: list[str]) -> str:
    kind, name = "bif" if model.checked.is_network else "dice", (arguments.output or "").lower()
    kinds = EXTENSIONS | {".dice": "dice", ".gz": "gz"}
    if kinds.get(os.path.splitext(name)[1], kind) != kind:
        raise DiceError(f"-o writes a .{kind} file, so it should have that name")
    doubts = check_saving(model.checked) if arguments.output else []
    limits = arguments.tolerance, arguments.max_iterations, arguments.pseudo_count
    columns = Columns(arguments.ignore, arguments.count_column, arguments.state_indices)
    fitting = Fitting(model.checked, arguments.data, columns, {}, arguments.hold, *limits)
    statistics = fitting.statistics() | model.statistics() if arguments.stats else {}
    notes += fitting.warnings + formats.figures(statistics)
    if arguments.format != "json":
        done = counted(len(fitting.history) - 1, "iteration")
        rows = counted(fitting.size, "row")
        notes.append(f"log-likelihood {fitting.history[-1]:.10g} for {rows}, after {done}")
    if arguments.output:
        flags.write_output(arguments, saved(model.checked, fitting.values, fitting.held))
        notes += doubts
    if arguments.output == "-":
        return ""
    if arguments.format == "json":
        return formats.json(Fitted(fitting).json_fields(), statistics)
    return formats.table(Fitted(fitting), arguments.format)
