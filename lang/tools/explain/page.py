"""The page itself: `page.html`, filled in.

Users' text gets in as escaped HTML, or as JSON that the script shows only as text. The page is
ASCII, and its content security policy lets it load nothing and run only its own script.
"""

from __future__ import annotations

import json
import os
from base64 import b64encode
from collections import Counter
from collections.abc import Sequence
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from compile.views.pieces import PieceTree
from lang.answers.answer import Answer
from lang.answers.values import texts
from lang.display.preview import brief, html_table, likeliest, text
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import counted
from lang.syntax.printer import value_text
from lang.tools.explain.charts import size_chart
from lang.tools.explain.equations import EquationSteps
from lang.tools.explain.explanation import Explanation
from lang.tools.explain.products import MAX_SLIDES, TableSteps, origin, title
from lang.tools.explain.source import MAX_WHOLE, cut_off, pieces
from lang.tools.explain.steps import Steps, conditions, divided
from lang.tools.explain.wording import describe
from lang.tools.export.formats import core_program

MAX_DIVISIONS = 32

Made = tuple[Steps | TableSteps | EquationSteps, dict[str, str], Answer]  # with the sections


def page(question: LoweredQuestion) -> tuple[str, list[str]]:
    """The page, and the answer's warnings."""
    model, script = question.model, _resource("page.js")
    make = _diagrams
    if "split" in question.compilation.settings.passes:
        if any([function.group for function, _ in question.compilation.lowered.functions.values()]):
            make = _equations
        elif model.options.strategy == "split":
            make = _tables
    steps, sections, answer = make(question)
    pictures = list(steps.pictures.drawn)
    data = {"slides": steps.slides, "excerpts": steps.excerpts.shown}
    main = question.compilation.queries.main(question.query, question.evidence)
    html = Template(_resource("page.html")).substitute(
        sections,
        title=escape(os.path.basename(model.source.name)),
        settings=_settings(question),
        style=_resource("page.css"),
        script=script,
        script_hash=script_hash(),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        pictures="".join([f"<template>{svg}</template>" for svg in pictures]),
        diagrams="" if steps.final is None else pictures[steps.final],
        source=_listing(model.source.text, coloured=not model.is_network),
        core=_listing(core_program(question, main), coloured=True),
    )
    return html.encode("ascii", "xmlcharrefreplace").decode(), answer.warnings


def _diagrams(question: LoweredQuestion) -> Made:
    explanation = Explanation(question)
    size = counted(explanation.diagrams.size, "node")
    with question.model.watch.phase("draw"):
        sections = {
            "kind": "diagrams",
            "heading": f"Value φ and accepting diagram γ: {size}",
            "distribution": _distribution(explanation),
            "division": _division(explanation),
            "sizes": f'<div id="step-sizes"><h2>Nodes in the diagrams after each step</h2>'
            f'{_step_sizes(explanation)}</div><div id="level-sizes">'
            f"<h2>Nodes on each level of the final diagrams</h2>{_level_sizes(explanation)}</div>",
        }
        return Steps(explanation), sections, explanation.answer


def _tables(question: LoweredQuestion) -> Made:
    model, compilation = question.model, question.compilation
    with model.watch.phase("compile"):
        main = compilation.queries.main(question.query, question.evidence)
        tree = PieceTree(compilation.portfolio.split, main)
    answers = compilation.marginals(question) if question.query else [compilation.joint(question)]
    steps, rows = TableSteps(question, tree), []
    for number, box in enumerate(tree.boxes[:MAX_SLIDES], 1):
        source = steps.excerpts.text_of(origin(box))
        rows.append([str(number), title(box), source, ", ".join(box.names), f"{box.rows:,}"])
    table = _table(["Step", "Piece", "Source", "Names", "Rows"], rows, 80)
    more = len(tree.boxes) - len(rows)
    sections = {
        "kind": "tables",
        "heading": f"The tree of pieces: {counted(len(tree.boxes), 'table')}",
        "distribution": html_table(answers, named=bool(question.query)),
        "division": "",
        "sizes": f'<div id="pieces"><h2>Pieces</h2>{table}'
        f"{_cut(f'cut off: {more:,} more' * (more > 0))}</div>",
    }
    return steps, sections, answers[-1]


def _equations(question: LoweredQuestion) -> Made:
    compilation = question.compilation
    answers = compilation.marginals(question) if question.query else [compilation.joint(question)]
    distribution = html_table(answers, named=bool(question.query))
    with question.model.watch.phase("draw"):
        main = compilation.queries.main(question.query, question.evidence)
        recursion = compilation.portfolio.split.known(main, question.exact).recursion
        steps = EquationSteps(question, recursion, answers[-1])
    table = _table(["Unknown", "Equation", "Solution"], steps.rows, 2000)
    sections = {
        "kind": "tables",
        "heading": "The solution",
        "distribution": distribution,
        "division": "",
        "sizes": f'<div id="equations"><h2>Equations</h2>{table}'
        f"{_cut('cut off: there are more' * (not steps.whole))}</div>",
    }
    return steps, sections, answers[-1]


def _table(headings: list[str], rows: Sequence[Sequence[str]], width: int) -> str:
    lines = ["".join([f"<th>{heading}</th>" for heading in headings])]
    lines += ["".join([f"<td>{text(cell, width)}</td>" for cell in row]) for row in rows]
    return f"<table><tr>{'<tr>'.join(lines)}</table>"


def script_hash() -> str:
    """For a content security policy that lets the page's script run."""
    return b64encode(sha256(_resource("page.js").encode()).digest()).decode()


def _resource(name: str) -> str:
    return files("lang.tools.explain").joinpath(name).read_text(encoding="ascii")


def _settings(question: LoweredQuestion) -> str:
    model, options = question.model, question.model.options
    words = [f"strategy {options.strategy}", *[f"without {p}" for p in sorted(options.without)]]
    words += ["functions inlined"] * options.inline_functions
    words += ["one-hot integers"] * (options.encoding == "one-hot")
    names = {binding: name for name, binding in model.names.items()}
    for binding, keys, negated, chance in question.evidence:
        name = names[binding]
        values = " or ".join([texts([model.variable(name)], key)[0] for key in keys])
        given = f"given {name} {'≠' if negated else '='} {values}"
        words.append(f"weight {brief(chance)} for {name} = {values}" if chance else given)
    for p in model.program.parameters:
        words.append(f"{p.name} = {value_text(p.probabilities, p.is_list)}")
    return text(", ".join(words), 200)


def _listing(source: str, coloured: bool) -> str:
    spans = [
        f'<span class="{style}">{escape(words)}</span>' if style else escape(words)
        for style, words in pieces(source[:MAX_WHOLE], coloured)
    ]
    return f"<pre>\n{''.join(spans)}</pre>{_cut(cut_off(len(source) - MAX_WHOLE))}"


def _cut(words: str) -> str:
    return f'<p class="cut">{words}</p>' if words else ""


def _distribution(explanation: Explanation) -> str:
    html = html_table(explanation.parts, named=explanation.marginal)
    more = explanation.variable_count - len(explanation.parts)
    if explanation.marginal and not explanation.question.query:
        html = _cut("cut off: the result has too many values, so each leaf is shown alone") + html
    return html + _cut(f"cut off: {counted(more, 'more variable')}" * (more > 0))


def _division(explanation: Explanation) -> str:
    evidence = brief(explanation.answer.evidence)
    rows = [(part, key, p) for part in divided(explanation) for key, p in likeliest(part)[0] if p]
    lines = [
        f"<tr><td>Pr({text(conditions(explanation, part, key)[0])})</td>"
        f"<td>= {brief(part.accepted(key))}</td><td>÷ {evidence}</td>"
        f"<td>= <strong>{brief(p)}</strong></td></tr>"
        for part, key, p in rows[:MAX_DIVISIONS]
    ]
    more = len(rows) - len(lines)
    return (
        f"<h2>The division</h2><p>Pr(v) = WMC((φ = v) ∧ γ) ÷ WMC(γ), where WMC(γ) = {evidence}</p>"
        f"<table>{''.join(lines)}</table>{_cut(f'cut off: {more:,} more rows' * (more > 0))}"
    )


def _step_sizes(explanation: Explanation) -> str:
    compiler = explanation.compiler
    return size_chart(compiler.sizes, "step", lambda i: describe(compiler.events[i]).rule)


def _level_sizes(explanation: Explanation) -> str:
    sizes = Counter([level for level, _, _ in explanation.diagrams.nodes[2:]])
    levels = sorted(sizes)
    return size_chart([sizes[at] for at in levels], "level", lambda i: explanation.names[levels[i]])
