"""Results as HTML and as short text, and IPython's `%%dice` cell.

Merely showing a result must never fail or take long, so both forms are of bounded size, and give
up on values that are too many to list. The HTML has its styles inline, and no colour of text.
"""

from __future__ import annotations

from fractions import Fraction
from heapq import nlargest
from html import escape
from itertools import islice
from typing import Any

from bdd.support.limits import deadline
from bdd.support.numerals import rounded
from bdd.support.textfile import printable
from lang.answers.values import all_keys
from lang.api.results import Distribution, Marginals, Number, Result
from lang.display.report import SHOWN_IN_FULL, Report, Rows, decimal_text, label, number_text
from lang.support.errors import DiceError, LimitError, clip

MAX_VARIABLES = 50
PATIENCE = 2.0  # seconds to spend on listing the values of a large type
DIGITS = 6
SHALLOW = 50  # leaves in a value that Python can safely be left to print

_LEFT, _RIGHT = ' style="text-align:left"', ' style="text-align:right"'


def listed(result: Distribution) -> bool:
    """Whether its values are few enough to list. If so, they now are."""
    watch, length = result._model._watch, result._model._options.max_list_length
    few = not result._joint and all_keys(result._variables[0], length, SHOWN_IN_FULL) is not None
    try:
        with watch:
            show, tick = watch.on_tick, deadline(None if few else PATIENCE)
            watch.on_tick = lambda _: tick()
            try:
                result._table()
            finally:
                watch.on_tick = show
    except LimitError:
        return False
    return True


def likeliest(result: Distribution) -> tuple[Rows, str]:
    """The rows worth showing, in order, and a remark on those that are left out."""
    if not listed(result):
        return [], "too many values to list"
    table = result._table()
    keys = sorted(nlargest(SHOWN_IN_FULL, table, key=table.__getitem__))
    rows = [(key, result._number(table[key])) for key in keys]
    if len(rows) == len(table):
        return Report("distribution", result, []).shown(result, rows), ""
    return rows, f"only the {len(rows)} likeliest of {len(table):,} values are shown"


def brief(p: Number, fraction: bool = True) -> str:
    """A short `fraction` as it is; otherwise a few digits, and never 0 or 1 for anything else."""
    if fraction and isinstance(p, Fraction) and p.denominator < 10**12:
        return number_text(p)
    near = rounded(Fraction(p) if isinstance(p, float) else p, DIGITS)
    if near == 1 and p != 1:
        return decimal_text(p)
    return f"{near:f}" if near.adjusted() > -5 else f"{near:e}"


def text(words: str, width: int = 80) -> str:
    """Users' text for HTML. Notebooks would take what lies between two `$` for mathematics."""
    return escape(printable(clip(words, width))).replace("$", "<span>$</span>")


def bar(p: Number) -> str:
    return (
        '<div style="width:12em;max-width:20vw;background:#8882">'
        f'<div class="bar" style="width:{float(p):.1%};height:1em;background:#3b82f6"></div></div>'
    )


def html_table(result: Result) -> str:
    """A `Distribution` or `Marginals`, with a bar for each probability, then its warnings."""
    named = isinstance(result, Marginals)
    assert isinstance(result, Marginals | Distribution)
    parts = [result] if isinstance(result, Distribution) else list(result.values())
    headings = ["Variable"] * named + ["Value", "Probability", ""]
    lines = ["<table><thead><tr>", *[f"<th{_LEFT}>{h}</th>" for h in headings], "</tr></thead>"]
    for part in parts[:MAX_VARIABLES]:
        rows, remark = likeliest(part)
        cells = [
            f"<td{_LEFT}>{text(label(part, key))}</td><td{_RIGHT}>{brief(p)}</td><td>{bar(p)}</td>"
            for key, p in rows
        ]
        cells += [f'<td colspan="3"{_LEFT}><em>{remark}</em></td>'] if remark else []
        if named and cells:
            name = text(part._variables[0].name)
            cells[0] = f'<th rowspan="{len(cells)}"{_LEFT}>{name}</th>{cells[0]}'
        lines += ["<tbody>", *[f"<tr>{row}</tr>" for row in cells], "</tbody>"]
    notes = [f"... and {len(parts) - MAX_VARIABLES:,} more variables"] * (
        len(parts) > MAX_VARIABLES
    )
    notes += [f"Probability of the evidence: {brief(result.evidence)}"] * (result.evidence != 1)
    notes += result.warnings[:MAX_VARIABLES]
    return "".join([*lines, "</table>", *[f"<p>{text(note, 400)}</p>" for note in notes]])


def short_text(result: Distribution) -> str:
    """As a `dict` would print, but only the first values."""
    if not listed(result):
        types = ", ".join([str(variable.type) for variable in result._variables])
        return f"<distribution over {clip(types)}: too many values to list>"
    table, items = result._table(), []
    shallow = sum([variable.type.leaves for variable in result._variables]) <= SHALLOW
    for key, number in islice(table.items(), SHOWN_IN_FULL):
        value, p = (
            repr(result._value(key)) if shallow else label(result, key),
            result._number(number),
        )
        long = isinstance(p, Fraction) and p.denominator > 10**100
        items.append(f"{clip(value, 400)}: {'~' + brief(p) if long else repr(p)}")
    items += [f"... {len(table) - len(items):,} more"] * (len(table) > len(items))
    return "{" + ", ".join(items) + "}"


class CellError(Exception):
    """Fails a cell. IPython shows the message alone, with no traceback."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


def dice(line: str, cell: str) -> Result | None:
    """Run the cell as a Dice program, and give its distribution. See `%%dice --help`."""
    import shlex

    from lang.api.model import loads
    from lang.cli import arguments as flags

    parser = flags.Parser("", "[options]", "Exact inference for the Dice program in this cell.")
    parser.prog = "%%dice"
    parser.add_argument("--exact", action="store_true", help="answer in fractions")
    parser.add_argument("--marginals", action="store_true", help="a table for each leaf")
    flags.add_query(parser)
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
    try:
        # The cell's first line is `%%dice`.
        model = loads("\n" + cell, name="<cell>", **flags.keywords(arguments))
        query, evidence = list(dict.fromkeys(arguments.query)), flags.evidence(arguments, model)
        if query or arguments.marginals:
            return model.marginals(query, evidence)
        return model.infer(None, evidence)
    except DiceError as fault:
        raise CellError(str(fault)) from None


def register(shell: Any) -> None:
    shell.register_magic_function(dice, "cell")
