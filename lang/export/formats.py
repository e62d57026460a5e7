"""The formats that are made from the core program."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from re import finditer
from typing import cast

from bdd.core.semiring import FRACTION
from bdd.formats.nodetable import to_json
from bdd.views.dot import to_dot
from compile.core import tree as core
from compile.core.printer import core_text
from compile.passes import compiler_with
from compile.queries.diagrams import Diagrams
from compile.views.cnf import to_cnf
from compile.views.naming import Naming
from lang.answers import cutoffs
from lang.answers.cutoffs import Site
from lang.lowering.question import LoweredQuestion


def core_program(question: LoweredQuestion) -> str:
    model = question.model
    # `Source.place` reads the whole text, and there can be a site on every line.
    starts = [0, *[match.end() for match in finditer("\n", model.source.text)]]

    def place(site: Site) -> str:
        offset, cause = site
        line = bisect_right(starts, offset)
        return f"{line}:{offset - starts[line - 1] + 1} ({cause})"

    return core_text(question.main(), place, model.watch.tick)


def weighted_cnf(question: LoweredQuestion) -> str:
    main = question.main()
    with question.model.watch.phase("encode"):
        return to_cnf(main, question.compilation.settings, require_result=bool(question.keys))


class NamedDiagrams:
    """The value and accepting diagrams of `main`, with names for their roots and their levels."""

    def __init__(self, question: LoweredQuestion, main: core.Expr, labels: Sequence[str]) -> None:
        self.model = question.model
        compiler: Naming = compiler_with(question.compilation.settings, Naming)
        with self.model.watch.phase("compile"):
            self.diagrams = diagrams = Diagrams(compiler, main)
        self.names = compiler.level_names(diagrams.roles)
        self.value = dict(zip(labels, diagrams.value, strict=True))
        self.accept = {"accept": diagrams.accept}

    @staticmethod
    def of(question: LoweredQuestion) -> NamedDiagrams:
        return NamedDiagrams(question, question.main(), question.bit_labels())

    def dot(self, roots: dict[str, int] | None = None) -> str:
        roots = self.value | self.accept if roots is None else roots
        return to_dot(self.diagrams.nodes, roots, self.names)

    def node_table(self) -> str:
        weights = self.diagrams.weights(FRACTION)
        return to_json(self.diagrams.nodes, self.value | self.accept, self.names, weights)

    def warnings(self) -> list[str]:
        source, sites = self.model.source, cast(set[Site], self.diagrams.faults)
        found = cutoffs.warnings(sites, source, self.model.options)
        if not self.diagrams.accept:
            found.append(source.warning("the evidence is impossible: no run is accepted"))
        return found
