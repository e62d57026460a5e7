"""The formats that are made from the core program."""

from __future__ import annotations

from bisect import bisect_right
from re import finditer

from compile.core import tree as core
from compile.core.printer import core_text
from compile.views.cnf import to_cnf
from lang.answers.cutoffs import Site
from lang.engines.lowered_question import LoweredQuestion
from lang.syntax.types import NUM


def core_program(question: LoweredQuestion, main: core.Expr | None = None) -> str:
    model = question.model
    # `Source.place` reads the whole text, and there can be a site on every line.
    starts = [0, *[match.end() for match in finditer("\n", model.source.text)]]

    def place(site: Site) -> str:
        offset, cause = site
        line = bisect_right(starts, offset)
        return f"{line}:{offset - starts[line - 1] + 1} ({cause})"

    text = core_text(main or question.main(), place, model.watch.tick)
    layout = question.compilation.layout
    legend = layout.numbering.legend() if NUM in layout.widths else []
    return "".join([f"// {line}\n" for line in legend]) + text


def weighted_cnf(question: LoweredQuestion) -> str:
    main = question.main()
    with question.model.watch.phase("encode"):
        return to_cnf(main, question.compilation.settings, require_result=bool(question.keys))
