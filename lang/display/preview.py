"""Answers as HTML and as short text, for notebooks, slides and Python's prompt.

Merely showing an answer must never fail or take long, so both forms are of bounded size, and give
up on values that are too many to list. The HTML has its styles inline, and no colour of text.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from heapq import nlargest
from html import escape
from itertools import islice

from bdd.support.limits import deadline
from bdd.support.numerals import rounded
from bdd.support.textfile import printable
from compile.arithmetic import weights
from compile.arithmetic.weights import Number
from lang.answers.answer import Answer
from lang.answers.values import SHOWN_IN_FULL, all_keys
from lang.display.report import INFINITE, Rows, decimal_text, label, number_text, with_zeros
from lang.support.errors import DiceError, LimitError, clip
from lang.support.watch import Watch

MAX_VARIABLES = 50
PATIENCE = 2.0  # seconds to spend on listing the values of a large type
PATIENCE_FOR_A_MEAN = 20.0  # where there is nothing else to show
TOO_MANY = "too many values to list"
DIGITS = 6
SHALLOW = 50  # leaves in a value that Python can safely be left to print

_LEFT, _RIGHT = ' style="text-align:left"', ' style="text-align:right"'


@contextmanager
def patience(watch: Watch, seconds: float | None) -> Iterator[None]:
    """The work in this block raises LimitError after so long."""
    with watch:
        show, tick = watch.on_tick, deadline(seconds)
        watch.on_tick = lambda _: tick()
        try:
            yield
        finally:
            watch.on_tick = show


def listed(answer: Answer) -> bool:
    """Whether its values are few enough to list. If so, they now are."""
    length = answer.model.options.max_list_length
    few = not answer.joint and all_keys(answer.variables[0], length, SHOWN_IN_FULL) is not None
    try:
        with patience(answer.watch, None if few else PATIENCE):
            answer.table()
    except LimitError:
        return False
    return True


def unlisted(answer: Answer) -> str:
    """What is shown in the place of too many values. A number may still have a mean."""
    with suppress(DiceError), patience(answer.watch, PATIENCE_FOR_A_MEAN):
        mean, variance = moment_text(answer.mean()), moment_text(answer.variance())
        return f"{TOO_MANY}; the mean is {mean}, and the variance {variance}"
    return TOO_MANY


def moment_text(x: Number) -> str:
    if x in INFINITE or (isinstance(x, Fraction) and max(abs(x.numerator), x.denominator) < 10**99):
        return number_text(x)
    return f"{weights.rounded(x):.12g}"


def likeliest(answer: Answer) -> tuple[Rows, str]:
    """The rows worth showing, in order, and a remark on those that are left out."""
    if not listed(answer):
        return [], TOO_MANY
    table = answer.table()
    keys = sorted(nlargest(SHOWN_IN_FULL, table, key=table.__getitem__))
    rows = [(key, table[key]) for key in keys]
    if len(rows) == len(table):
        return with_zeros(answer, rows), ""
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


def html_table(parts: Sequence[Answer], named: bool) -> str:
    """One answer, or `named` marginals, with a bar for each probability; then the warnings."""
    answer = parts[-1]
    headings = ["Variable", "Value", "Probability", ""] if named else ["Value", "Probability", ""]
    lines = ["<table><thead><tr>", *[f"<th{_LEFT}>{h}</th>" for h in headings], "</tr></thead>"]
    for part in parts[:MAX_VARIABLES]:
        rows, remark = likeliest(part)
        if remark == TOO_MANY:
            remark = unlisted(part)
        cells = [
            f"<td{_LEFT}>{text(label(part, key))}</td><td{_RIGHT}>{brief(p)}</td><td>{bar(p)}</td>"
            for key, p in rows
        ]
        cells += [f'<td colspan="3"{_LEFT}><em>{remark}</em></td>'] if remark else []
        if named and cells:
            name = text(part.variables[0].name)
            cells[0] = f'<th rowspan="{len(cells)}"{_LEFT}>{name}</th>{cells[0]}'
        lines += ["<tbody>", *[f"<tr>{row}</tr>" for row in cells], "</tbody>"]
    notes = []
    if len(parts) > MAX_VARIABLES:
        notes.append(f"... and {len(parts) - MAX_VARIABLES:,} more variables")
    if answer.evidence != 1:
        notes.append(f"Probability of the evidence: {brief(answer.evidence)}")
    notes += answer.warnings[:MAX_VARIABLES]
    return "".join([*lines, "</table>", *[f"<p>{text(note, 400)}</p>" for note in notes]])


def short_text(answer: Answer) -> str:
    """As a `dict` would print, but only the first values."""
    if not listed(answer):
        types = ", ".join([str(variable.type) for variable in answer.variables])
        return f"<distribution over {clip(types)}: {unlisted(answer)}>"
    table, items = answer.table(), []
    shallow = sum([variable.type.leaves for variable in answer.variables]) <= SHALLOW
    for key, p in islice(table.items(), SHOWN_IN_FULL):
        value = repr(answer.value(key)) if shallow else label(answer, key)
        long = isinstance(p, Fraction) and p.denominator > 10**100
        items.append(f"{clip(value, 400)}: {'~' + brief(p) if long else repr(p)}")
    if more := len(table) - len(items):
        items.append(f"... {more:,} more")
    return "{" + ", ".join(items) + "}"
