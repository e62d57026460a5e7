"""The slides of a recursion without a limit: its equations one by one, and then their solution."""

from __future__ import annotations

from itertools import islice
from typing import Any

from bdd.support.numerals import digits
from bdd.views import shapes
from bdd.views.shapes import FONT, INK, MARGIN, text_at, text_width
from compile.recursion.precision import Recursion
from compile.views.equations import Equation, Equations, Unknown
from lang.answers.answer import Answer
from lang.answers.values import Variable, texts
from lang.display.preview import brief
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import clip
from lang.syntax.types import Type
from lang.tools.explain.pictures import Pictures
from lang.tools.explain.source import Excerpts
from lang.tools.explain.steps import Slide, new_slide
from lang.tools.explain.wording import Words

MAX_EQUATIONS, MAX_LINES, MAX_LENGTH = 200, 14, 110  # the last two in one picture
PITCH = 26


class EquationSteps:
    """As `Steps`. `rows` has each equation's left side, right side and solution, as text."""

    def __init__(self, question: LoweredQuestion, recursion: Recursion, answer: Answer) -> None:
        model, lowered = question.model, question.compilation.lowered
        self.layout, self.answer = lowered.layout, answer
        self.functions = {made: written for written, (made, _) in lowered.functions.items()}
        self.excerpts = Excerpts(model.source.text, True, {})
        self.pictures = Pictures({}, {}, 0)
        equations = list(islice(Equations(recursion), MAX_EQUATIONS + 1))
        self.whole = len(equations) <= MAX_EQUATIONS
        del equations[MAX_EQUATIONS:]
        self.rows = [
            (self.name(e.unknown), self.sum(e), self.number(e.solution)) for e in equations
        ]
        self.slides: list[Slide] = []
        lines = [f"{left} = {right}" for left, right, _ in self.rows]
        for i, equation in enumerate(equations):
            story = "Run the body once. Where it calls itself again, write that call's unknown."
            self.slides.append(
                new_slide(
                    Words("Equation", clip(lines[i], 2 * MAX_LENGTH), story),
                    place=f"Equation {i + 1} of {len(lines)}",
                    source=self.excerpts.highlight(
                        self.functions[equation.unknown[0].function].body
                    ),
                    picture=self.pictures.keep(_picture(lines[: i + 1][-MAX_LINES:], marked=True)),
                )
            )
        solved = [f"{left} = {solution}" for left, _, solution in self.rows[:MAX_LINES]]
        self.final = self.pictures.keep(_picture(solved, marked=False)) if solved else None
        story = "Linear equations are solved by elimination, and others by Newton's method."
        self.slides.append(
            new_slide(
                Words("Solution", "the least solution in which nothing is negative", story),
                place="The answer",
                skipped="" if self.whole else f"cut off: only the first {len(lines)} are shown",
                source=self.excerpts.highlight(None if question.query else model.program.result),
                picture=self.final,
            )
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
            scale = [self.number(coefficient)] * (coefficient != 1 or not factors)
            terms.append(" · ".join([*scale, *map(self.name, factors)]))
        return " + ".join(terms + ["..."] * (not equation.whole))


def _picture(lines: list[str], marked: bool) -> str:
    """One below the other. The last one may be `marked`."""
    lines = [clip(line, MAX_LENGTH) for line in lines]
    width, parts = round(max([text_width(line, FONT) for line in lines])) + 2 * MARGIN, []
    if marked:
        top = MARGIN + (len(lines) - 1) * PITCH
        parts.append(f'<rect y="{top}" width="{width}" height="{PITCH}" fill="{shapes.MARK}"/>')
    for i, line in enumerate(lines):
        parts.append(text_at(MARGIN, MARGIN + (i + 0.5) * PITCH, line, INK, ' text-anchor="start"'))
    return shapes.document("equations", width, len(lines) * PITCH + 2 * MARGIN, parts)
