"""The exports that the original's flags ask for, each under the original's heading."""

from __future__ import annotations

from collections.abc import Container

from compile.core import tree as core
from compile.encoding.draws import FAIR
from compile.views.naming import Vocabulary
from lang.engines.lowered_question import LoweredQuestion
from lang.engines.named import NamedDiagrams
from lang.tools.export.formats import core_program
from lang.tools.export.source import dice_source


def programs(question: LoweredQuestion, flags: Container[str]) -> list[tuple[str, str]]:
    texts = []
    if "-show-parsed" in flags:
        texts.append(dice_source(question, parenthesise=True))
    if "-show-internal" in flags:
        texts.append(core_program(question))
    if "-show-unparsed" in flags:
        texts.append(dice_source(question))
    return [("Parsed program", text) for text in texts]


def functions(question: LoweredQuestion, flags: Container[str]) -> list[tuple[str, str]]:
    sections = []
    sizes, drawings = "-show-function-size" in flags, "-print-function-bdd" in flags
    own = question.model.program.functions if sizes or drawings else []
    lowered = question.compilation.lowered
    compiled = [(f.name, _compile_alone(question, lowered.function(f)[0])) for f in own]
    if sizes:
        sections += [(f"Size of function '{name}'", str(f.diagrams.size)) for name, f in compiled]
    if drawings:
        sections += [(f"BDD for function '{name}'", f.dot()) for name, f in compiled]
    return sections


def state(question: LoweredQuestion) -> list[tuple[str, str]]:
    named = NamedDiagrams.of(question)
    return [
        ("State BDD (graphviz format)", named.dot(named.value)),
        ("State accepting BDD (graphviz format)", named.dot(named.accept)),
    ]


def _compile_alone(question: LoweredQuestion, function: core.Function) -> NamedDiagrams:
    """The paper's C-Func. A flip stands for each bit of the parameters; they come first."""
    arguments = [core.Tuple([core.Flip(FAIR)] * p.width) for p in function.parameters]
    labels = [f"value[{i}]" for i in range(function.body.width)]
    compiled = NamedDiagrams(question, core.Call(function, arguments), labels)
    compiled.names.update(enumerate(Vocabulary().bits(function.parameters)))
    return compiled
