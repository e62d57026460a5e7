"""The page itself: `page.html`, filled in.

Users' text gets in as escaped HTML, or as JSON that the script shows only as text. The page is
ASCII, and its content security policy lets it load nothing and run only its own script.
"""

from __future__ import annotations

import json
import os
from base64 import b64encode
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template

from lang.answers.values import texts
from lang.display.preview import brief, text
from lang.engines.lowered_question import LoweredQuestion
from lang.syntax.printer import value_text
from lang.tools.explain.equation_slides import EquationSlides
from lang.tools.explain.excerpts import MAX_WHOLE, coloured
from lang.tools.explain.rule_slides import RuleSlides
from lang.tools.explain.slides import Slides, left_out
from lang.tools.explain.table_slides import TableSlides
from lang.tools.export.formats import core_program


def page(question: LoweredQuestion) -> tuple[str, list[str]]:
    """The page, and the answer's warnings."""
    model, show = question.model, _slides(question)
    pictures = list(show.pictures.drawn)
    data = {"slides": show.slides, "excerpts": show.excerpts.shown}
    main = question.compilation.queries.main(question.query, question.evidence)
    html = Template(_resource("page.html")).substitute(
        show.sections,
        title=escape(os.path.basename(model.source.name)),
        settings=_settings(question),
        style=_resource("page.css"),
        script=_resource("page.js"),
        script_hash=script_hash(),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        pictures="".join([f"<template>{svg}</template>" for svg in pictures]),
        diagrams="" if show.final is None else pictures[show.final],
        source=_code(model.source.text, is_program=not model.is_network),
        core=_code(core_program(question, main), is_program=True),
    )
    return html.encode("ascii", "xmlcharrefreplace").decode(), show.answer.warnings


def _slides(question: LoweredQuestion) -> Slides:
    compilation = question.compilation
    if compilation.settings.tables:
        if any([function.group for function, _ in compilation.lowered.functions.values()]):
            return EquationSlides(question)
        if question.model.options.strategy == "split":
            return TableSlides(question)
    return RuleSlides(question)


def script_hash() -> str:
    """The hash by which a content security policy lets the page's script run."""
    return b64encode(sha256(_resource("page.js").encode()).digest()).decode()


def _resource(name: str) -> str:
    return files("lang.tools.explain").joinpath(name).read_text(encoding="ascii")


def _settings(question: LoweredQuestion) -> str:
    model, options = question.model, question.model.options
    words = [f"strategy {options.strategy}", *[f"without {p}" for p in sorted(options.without)]]
    if options.inline_functions:
        words.append("functions inlined")
    if options.encoding == "one-hot":
        words.append("one-hot integers")
    names = {binding: name for name, binding in model.names.items()}
    for binding, keys, negated, chance in question.evidence:
        name = names[binding]
        values = " or ".join([texts([model.variable(name)], key)[0] for key in keys])
        given = f"given {name} {'≠' if negated else '='} {values}"
        words.append(f"weight {brief(chance)} for {name} = {values}" if chance else given)
    for p in model.program.parameters:
        words.append(f"{p.name} = {value_text(p.probabilities, p.is_list)}")
    return text(", ".join(words), 200)


def _code(source: str, is_program: bool) -> str:
    spans = [
        f'<span class="{style}">{escape(words)}</span>' if style else escape(words)
        for style, words in coloured(source[:MAX_WHOLE], is_program)
    ]
    return f"<pre>\n{''.join(spans)}</pre>{left_out(len(source) - MAX_WHOLE, 'character')}"
