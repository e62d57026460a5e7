"""What the three kinds of slide show have in common."""

from __future__ import annotations

from collections.abc import Sequence

from lang.answers.answer import Answer
from lang.display.preview import html_table, text
from lang.engines.lowered_question import LoweredQuestion
from lang.support.errors import counted
from lang.syntax import tree as s
from lang.tools.explain.excerpts import Excerpts
from lang.tools.explain.pictures import Pictures
from lang.tools.explain.wording import Words


class Slides:
    """`slides` is the data for `page.js`. It refers to `pictures` and `excerpts` by number.

    Below the slides stand the picture `final`, and the `sections`, which are HTML for the fields of
    `page.html`.
    """

    answer: Answer

    def __init__(self, question: LoweredQuestion) -> None:
        self.question = question
        self.excerpts = Excerpts(question)
        self.pictures = Pictures()
        self.slides: list[dict[str, object]] = []
        self.final: int | None = None
        self.sections = {"kind": "tables", "division": ""}

    def add(self, words: Words, node: s.Expr | s.Binding | None, **fields: object) -> None:
        """`node` is marked in the source. The `fields` must have a `place` and a `picture`. Of the
        others, `call` numbers the call that a slide is in, and `body` one that it can step into."""
        self.question.model.watch.tick()
        told = {"rule": words.rule, "formula": words.formula, "story": words.story}
        usual = {"skipped": "", "facts": "", "premises": [], "call": 0, "body": 0}
        self.slides.append({**told, **usual, "source": self.excerpts.highlight(node), **fields})

    def add_answer(self, words: Words, picture: int | None, skipped: str = "") -> None:
        result = None if self.question.query else self.question.model.program.result
        self.add(words, result, place="The answer", picture=picture, skipped=skipped)

    def solve(self) -> None:
        """Finds the answer as an ordinary run does."""
        question, engine = self.question, self.question.compilation
        answers = engine.marginals(question) if question.query else [engine.joint(question)]
        self.answer = answers[-1]
        self.sections["distribution"] = html_table(answers, named=bool(question.query))


def steps_before(count: int) -> str:
    return f"cut off: {counted(count, 'step')} before this one" if count > 0 else ""


def left_out(count: int, noun: str) -> str:
    return f'<p class="cut">cut off: {counted(count, f"more {noun}")}</p>' if count > 0 else ""


def listing(headings: list[str], rows: Sequence[Sequence[str]], width: int) -> str:
    lines = ["".join([f"<th>{heading}</th>" for heading in headings])]
    lines += ["".join([f"<td>{text(cell, width)}</td>" for cell in row]) for row in rows]
    return f"<table><tr>{'<tr>'.join(lines)}</table>"
