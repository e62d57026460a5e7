"""The page itself: `page.html`, filled in.

Users' text gets in as escaped HTML, or as JSON that the script shows only as text. The page is
ASCII, and its content security policy lets it load nothing and run only its own script.
"""

from __future__ import annotations

import json
import os
from base64 import b64encode
from collections import Counter
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from lang.display.preview import brief, html_table, likeliest, text
from lang.explain.charts import size_chart
from lang.explain.explanation import Explanation
from lang.explain.source import MAX_WHOLE, cut_off, pieces
from lang.explain.steps import Steps, conditions, divided
from lang.explain.wording import describe
from lang.export.formats import core_program
from lang.support.errors import counted

MAX_DIVISIONS = 32


def page(explanation: Explanation) -> str:
    model, steps, script = explanation.model, Steps(explanation), _resource("page.js")
    pictures = list(steps.pictures.drawn)
    data = {"slides": steps.slides, "excerpts": steps.excerpts.shown}
    html = Template(_resource("page.html")).substitute(
        title=escape(os.path.basename(model.source.name)),
        settings=_settings(explanation),
        style=_resource("page.css"),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        pictures="".join([f"<template>{svg}</template>" for svg in pictures]),
        diagrams=pictures[steps.final],
        size=counted(explanation.diagrams.size, "node"),
        distribution=_distribution(explanation),
        division=_division(explanation),
        source=_listing(model.source.text, coloured=not model.is_network),
        core=_listing(core_program(explanation.question), coloured=True),
        step_sizes=_step_sizes(explanation),
        level_sizes=_level_sizes(explanation),
    )
    return html.encode("ascii", "xmlcharrefreplace").decode()


def _resource(name: str) -> str:
    return files("lang.explain").joinpath(name).read_text(encoding="ascii")


def _settings(explanation: Explanation) -> str:
    options = explanation.model.options
    words = [f"strategy {options.strategy}", *[f"without {p}" for p in sorted(options.without)]]
    words += ["functions inlined"] * options.inline_functions
    words += ["one-hot integers"] * (options.encoding == "one-hot")
    return text(", ".join(words + explanation.given()), 200)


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
        f"<p>Pr(v) = WMC((φ = v) ∧ γ) ÷ WMC(γ), where WMC(γ) = {evidence}</p>"
        f"<table>{''.join(lines)}</table>{_cut(f'cut off: {more:,} more rows' * (more > 0))}"
    )


def _step_sizes(explanation: Explanation) -> str:
    compiler = explanation.compiler
    return size_chart(compiler.sizes, "step", lambda i: describe(compiler.events[i]).rule)


def _level_sizes(explanation: Explanation) -> str:
    sizes = Counter([level for level, _, _ in explanation.diagrams.nodes[2:]])
    levels = sorted(sizes)
    return size_chart([sizes[at] for at in levels], "level", lambda i: explanation.names[levels[i]])
