"""The slides of a recursion without a limit: its equations one by one, and then their solution."""

from __future__ import annotations

from itertools import islice
from typing import Any

from bdd.support.numerals import digits
from bdd.views import shapes
from bdd.views.shapes import FONT, INK, MARGIN, text_at, text_width
from compile.views.solved import Equation, SolvedEquations, Unknown
from lang.answers.values import Variable, texts
from lang.display.preview import brief
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import clip
from lang.syntax.types import Type
from lang.tools.explain.slides import Slides, listing
from lang.tools.explain.wording import Words

MAX_EQUATIONS = 200
MAX_LINES, MAX_LENGTH = 14, 110  # in one picture
PITCH = 26  # the distance from line to line


class EquationSlides(Slides):
    def __init__(self, question: LoweredQuestion) -> None:
        super().__init__(question)
        self.solve()
        compilation = question.compilation
        self.layout = compilation.layout
        functions = compilation.lowered.functions.items()
        self.functions = {made: written for written, (made, _) in functions}
        with question.model.watch.phase("draw"):
            main = compilation.queries.main(question.query, question.evidence)
            recursion = compilation.portfolio.split.known(main, question.exact).recursion
            found = list(islice(SolvedEquations(recursion), MAX_EQUATIONS + 1))
            equations = found[:MAX_EQUATIONS]
            rows = [(self.name(e.unknown), self.sum(e), self.number(e.solution)) for e in equations]
        lines = [f"{left} = {right}" for left, right, _ in rows]
        story = "Run the body once. Where it calls itself again, write that call's unknown."
        for i, equation in enumerate(equations):
            state, _ = equation.unknown
            self.add(
                Words("Equation", clip(lines[i], 2 * MAX_LENGTH), story),
                self.functions[state.function].body,
                place=f"Equation {i + 1} of {len(lines)}",
                picture=self.pictures.keep(_picture(lines[: i + 1][-MAX_LINES:], marked=True)),
            )
        solved = [f"{left} = {solution}" for left, _, solution in rows[:MAX_LINES]]
        self.final = self.pictures.keep(_picture(solved, marked=False)) if solved else None
        cut = f"cut off: only the first {len(rows)} are shown" if len(found) > len(rows) else ""
        story = "Linear equations are solved by elimination, and others by Newton's method."
        words = Words("Solution", "the least solution in which nothing is negative", story)
        self.add_answer(words, self.final, cut)
        table = listing(["Unknown", "Equation", "Solution"], rows, 2000)
        self.sections["heading"] = "The solution"
        self.sections["sizes"] = (
            f'<div id="equations"><h2>Equations</h2>{table}<p class="cut">{cut}</p></div>'
        )

    def name(self, unknown: Unknown) -> str:
        state, value = unknown
        function = self.functions[state.function]
        arguments = []
        for name, bits in zip(function.inputs, state.arguments, strict=True):
            text = self.value(name.type, bits)
            arguments.append(f"{clip(name.name, 24)}={text}" if name in function.reads else text)
        call = f"{clip(function.name, 24)}({', '.join(arguments)})"
        return f"Pr({call} = {self.value(function.body.type, value)})"

    def value(self, t: Type, bits: int) -> str:
        key = self.layout.key([t], digits(bits, self.layout.width(t)))
        return clip(texts([Variable("", t)], key)[0], 40)

    def number(self, weight: Any) -> str:
        return brief(self.answer.number(weight))

    def sum(self, equation: Equation) -> str:
        terms = []
        for factors, coefficient in equation.terms.items():
            scale = [] if factors and coefficient == 1 else [self.number(coefficient)]
            terms.append(" · ".join([*scale, *map(self.name, factors)]))
        return " + ".join(terms if equation.whole else [*terms, "..."])


def _picture(lines: list[str], marked: bool) -> str:
    """The lines stand one below the other. The last one may be `marked`."""
    lines = [clip(line, MAX_LENGTH) for line in lines]
    width, parts = round(max([text_width(line, FONT) for line in lines])) + 2 * MARGIN, []
    if marked:
        top = MARGIN + (len(lines) - 1) * PITCH
        parts.append(f'<rect y="{top}" width="{width}" height="{PITCH}" fill="{shapes.MARK}"/>')
    for i, line in enumerate(lines):
        parts.append(text_at(MARGIN, MARGIN + (i + 0.5) * PITCH, line, INK, ' text-anchor="start"'))
    return shapes.document("equations", width, len(lines) * PITCH + 2 * MARGIN, parts)
