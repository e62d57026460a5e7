"""The slides of the page: one for each rule that was kept, then the division for some values."""

from __future__ import annotations

from bdd.core.diagram import TRUE, extract, reachable
from bdd.core.engine import Engine
from compile.core import tree as core
from compile.encoding.circuits import equal
from compile.views.recording import NAMING, PROGRAM, Event
from lang.answers.answer import Number
from lang.answers.values import Key
from lang.display.preview import brief, likeliest
from lang.display.report import label
from lang.explain.explanation import Explanation, Part
from lang.explain.pictures import Pictures, bit_roots
from lang.explain.source import Excerpts
from lang.explain.wording import Words, describe
from lang.support.errors import clip, counted
from lang.syntax.types import BOOL

MAX_DIVISIONS = 8
MAX_CONJOINED = 500  # nodes and bits, for `φ ∧ γ` to be made just to show it
MAX_BESIDE = 20  # nodes, for `γ` to be drawn beside it

Slide = dict[str, object]


class Steps:
    """`slides` refer to `pictures` and `excerpts` by number. `final` is the program's picture."""

    def __init__(self, explanation: Explanation) -> None:
        self.explanation, self.compiler = explanation, explanation.compiler
        model, events = explanation.model, self.compiler.events
        atoms = explanation.question.compilation.lowered.values
        self.excerpts = Excerpts(model.source.text, not model.is_network, atoms)
        self.pictures = Pictures(explanation.names, self.compiler.order.roles, len(events))
        self.final = self.pictures.draw_with_counts(explanation.diagrams.nodes, self._final_roots())
        self._drawn: dict[Event | None, int | None] = {}
        self.slides: list[Slide] = []
        for previous, event in zip([None, *events], events, strict=False):
            model.watch.tick()
            self.slides.append(self._rule(event, event.number - previous.number if previous else 1))
        for part in divided(explanation):
            rows = [row for row in likeliest(part)[0] if row[1]]
            room = MAX_DIVISIONS - (len(self.slides) - len(events))
            self.slides += [self._division(part, *row) for row in rows[:room]]

    def _final_roots(self) -> dict[str, int]:
        question, diagrams = self.explanation.question, self.explanation.diagrams
        roots, start = {"γ": diagrams.accept}, 0
        for variable in question.variables:
            bits = diagrams.value[start : start + question.compilation.layout.width(variable.type)]
            start += len(bits)
            roots |= bit_roots(f"φ({variable.name})" if question.query else "φ", bits)
        return roots

    def _picture(self, event: Event) -> int | None:
        if event.kind == PROGRAM:
            return self.final
        if not event.nodes:
            return None
        name, roots = "φ", {"γ": event.accept} if event.accept != TRUE else {}
        if event.kind == NAMING and isinstance(event.subject, core.Step):
            name = clip(event.subject.name, 24) or "tmp"
            roots = {"γ₁": event.accept} if roots else {}
        return self.pictures.draw(event.nodes, roots | bit_roots(name, event.value) or {"γ": TRUE})

    def _rule(self, event: Event, stride: int) -> Slide:
        words, size = describe(event), self.compiler.sizes[event.number]
        self._drawn[event] = self._picture(event)
        premises = []
        if len(words.premises) == len(event.premises):
            captioned = zip(words.premises, event.premises, strict=True)
            premises = [(caption, self._drawn.get(e)) for caption, e in captioned if caption]
        facts = ["size not measured" if size is None else counted(size, "node")]
        facts += ["γ = T"] * (bool(event.nodes) and event.accept == TRUE)
        facts += [f"{self.compiler.made[event.number]:,} nodes created so far"]
        return _slide(
            words,
            place=f"Step {event.number + 1:,} of {len(self.compiler.sizes):,}",
            skipped=f"cut off: {counted(stride - 1, 'step')} before this one" * (stride > 1),
            facts=" · ".join(facts),
            source=self.excerpts.highlight(self.excerpts.origin(event)),
            premises=premises if all(p is not None for _, p in premises) else [],
            picture=self._drawn[event],
        )

    def _division(self, part: Part, key: Key, p: Number) -> Slide:
        explanation, diagrams, picture = self.explanation, self.explanation.diagrams, self.final
        event, condition = conditions(explanation, part, key)
        if len(diagrams.nodes) + len(part.bits) <= MAX_CONJOINED:
            engine = Engine()
            for node in diagrams.nodes[2:]:  # distinct and reduced, so each keeps its number
                engine.make(*node)
            wanted = explanation.question.compilation.layout.bits(part.variable.type, key)
            (matches,) = equal(engine.ite, tuple(part.bits), wanted)
            both = engine.conjoin(matches, diagrams.accept)
            shown = {f"{condition} ∧ γ": both}
            if len(reachable(engine.nodes, (both, diagrams.accept))) <= MAX_BESIDE:
                shown["γ"] = diagrams.accept
            nodes, roots = extract(engine.nodes, shown.values())
            picture = self.pictures.draw_with_counts(nodes, dict(zip(shown, roots, strict=True)))
        numbers = f"{brief(part.accepted(key))} ÷ {brief(part.evidence)}"
        formula = f"Pr({event}) = WMC({condition} ∧ γ) ÷ WMC(γ) = {numbers} = {brief(p)}"
        story = "The weight of the accepted runs with this value, over that of all accepted runs."
        result = None if explanation.question.query else explanation.model.program.result
        return _slide(
            Words("Division", formula, story),
            place="The answer",
            skipped="",
            facts="",
            source=self.excerpts.highlight(result),
            premises=[],
            picture=picture,
        )


def _slide(words: Words, **fields: object) -> Slide:
    return {"rule": words.rule, "formula": words.formula, "story": words.story, **fields}


def divided(explanation: Explanation) -> list[Part]:
    """The distributions to show the division for: none where it would be by zero."""
    return explanation.parts if explanation.answer.evidence else []


def conditions(explanation: Explanation, part: Part, key: Key) -> tuple[str, str]:
    """That a variable has a value: in the program's words, and as a formula."""
    value = clip(label(part, key), 24)
    if explanation.marginal:
        name = clip(part.variable.name, 24)
        return f"{name} = {value}", f"({name} = {value})"
    return value, "¬" * key[0] + "φ" if part.variable.type is BOOL else f"(φ = {value})"
