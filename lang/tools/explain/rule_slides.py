"""The slides of one diagram: one for each rule that was recorded, and then the final divisions."""

from __future__ import annotations

from collections import Counter

from bdd.core.engine import FALSE, TRUE, Engine, Node, extract, reachable
from compile.core import tree as core
from compile.core.printer import UNNAMED
from compile.core.tree import is_atom
from compile.encoding.operators import equal
from compile.views.recording import EXPRESSION, FUNCTION, NAMING, PROGRAM, Event
from lang.answers.values import Key
from lang.display.preview import brief, html_table, likeliest, text
from lang.display.report import label
from lang.engines.lowered_question import LoweredQuestion
from lang.engines.named import shown_roots
from lang.support.errors import clip, counted
from lang.syntax.types import BOOL
from lang.tools.explain.charts import size_chart
from lang.tools.explain.explanation import CountedPart, Explanation
from lang.tools.explain.pictures import DiagramPictures
from lang.tools.explain.slides import Slides, left_out, steps_before
from lang.tools.explain.wording import Words, describe

DIVISION_SLIDES, DIVISION_ROWS = 8, 32
MAX_CONJOINED = 500  # `φ ∧ γ` is built only to be shown, and only up to so many nodes and bits.
MAX_CONSTANTS = 8  # In a value of more bits, those that are F get no arrow.
MAX_BESIDE = 14  # Up to so many nodes, γ is drawn beside `φ ∧ γ`.


class RuleSlides(Slides):
    pictures: DiagramPictures

    def __init__(self, question: LoweredQuestion) -> None:
        super().__init__(question)
        self.explanation = explanation = Explanation(question)
        self.compiler, self.answer = explanation.compiler, explanation.parts[-1]
        events, diagrams = self.compiler.events, explanation.diagrams
        self.pictures = DiagramPictures(explanation.names, self.compiler.order.roles, len(events))
        self._identities: dict[Node, int] = {}
        self._nodes: dict[Event | None, list[int]] = {}
        with question.model.watch.phase("draw"):
            roots = shown_roots(question, diagrams.value, diagrams.accept)
            self.final = self.pictures.draw_with_counts(diagrams.nodes, roots)
            ranks: dict[int, int] = {}  # for each call, the rank of its last slide so far
            for event in events:
                self._add_rule(event, event.rank - ranks.get(event.call, 0) - 1)
                ranks[event.call] = event.rank
            self.sections = {
                "kind": "diagrams",
                "heading": f"Value φ and accepting diagram γ: {counted(diagrams.size, 'node')}",
                "distribution": self._distribution(),
                "division": self._divide(),
                "sizes": self._sizes(),
            }

    # The rules

    def _added(self, event: Event) -> frozenset[int]:
        """The nodes of a step that are in none of its premises. Each event numbers its nodes in
        its own way, so equal nodes are first given the same identity."""
        own = self._nodes[event] = [FALSE, TRUE]
        for level, low, high in event.nodes[2:]:
            node = level, own[low], own[high]
            own.append(self._identities.setdefault(node, len(self._identities) + 2))
        looked_up = event.kind == EXPRESSION and is_atom(event.subject)
        if looked_up or event.kind == FUNCTION or not all([e and e.nodes for e in event.premises]):
            return frozenset()
        old = {FALSE, TRUE}.union(*[self._nodes[premise] for premise in event.premises])
        return frozenset([u for u, identity in enumerate(own) if identity not in old])

    def _picture(self, event: Event | None, new: frozenset[int] = frozenset()) -> int | None:
        if not (event and event.nodes):
            return None
        name, gamma = "φ", "γ"
        if event.kind == NAMING and isinstance(event.subject, core.Step):
            name, gamma = event.subject.name or UNNAMED, "γ₁"
        roots = {} if event.accept == TRUE else {gamma: event.accept}
        bit = self.compiler.vocabulary.bit
        bits = {bit(name, i, len(event.value)): u for i, u in enumerate(event.value)}
        if len(bits) > MAX_CONSTANTS:  # The empty slots of a list would fill the picture.
            bits = {label: u for label, u in bits.items() if u != FALSE}
        return self.pictures.draw(event.nodes, roots | bits or {"γ": TRUE}, new)

    def _add_rule(self, event: Event, skipped: int) -> None:
        words, compiler = describe(event), self.compiler
        premises = []
        if len(words.premises) == len(event.premises):
            captioned = zip(words.premises, event.premises, strict=True)
            premises = [(caption, self._picture(e)) for caption, e in captioned if caption]
        picture = self.final if event.kind == PROGRAM else self._picture(event, self._added(event))
        size = compiler.sizes[event.number]
        facts = "size not measured" if size is None else counted(size, "node")
        if event.nodes and event.accept == TRUE:
            facts += " · γ = T"
        place = f"Step {event.rank:,} of {compiler.lengths[event.call]:,}"
        if event.call:
            place += f" in {clip(compiler.callees[event.call], 24)}"
        self.add(
            words,
            self.excerpts.origin(event),
            place=place,
            skipped=steps_before(skipped),
            facts=f"{facts} · {compiler.made[event.number]:,} made so far",
            premises=premises if all(p is not None for _, p in premises) else [],
            picture=picture,
            call=event.call,
            body=event.body,
        )

    # The answer

    def _divide(self) -> str:
        """Adds the slides of the first few divisions, and gives a table of more."""
        parts = self.explanation.parts if self.answer.evidence else []
        rows = [(part, key, p) for part in parts for key, p in likeliest(part)[0] if p]
        story = "The weight of the accepted runs with this value, over that of all accepted runs."
        evidence, lines = brief(self.answer.evidence), ""
        for i, (part, key, p) in enumerate(rows[:DIVISION_ROWS]):
            event, condition = self._conditions(part, key)
            accepted = brief(part.accepted(key))
            lines += (
                f"<tr><td>Pr({text(event)})</td><td>= {accepted}</td><td>÷ {evidence}</td>"
                f"<td>= <strong>{brief(p)}</strong></td></tr>"
            )
            if i < DIVISION_SLIDES:
                numbers = f"{accepted} ÷ {evidence} = {brief(p)}"
                formula = f"Pr({event}) = WMC({condition} ∧ γ) ÷ WMC(γ) = {numbers}"
                picture = self._conjunction(part, key, condition)
                self.add_answer(Words("Division", formula, story), picture)
        return (
            "<h2>The division</h2>"
            f"<p>Pr(v) = WMC((φ = v) ∧ γ) ÷ WMC(γ), where WMC(γ) = {evidence}</p>"
            f"<table>{lines}</table>{left_out(len(rows) - DIVISION_ROWS, 'row')}"
        )

    def _conditions(self, part: CountedPart, key: Key) -> tuple[str, str]:
        """That a variable has a value: in the program's words, and as a formula."""
        value = clip(label(part, key), 24)
        if self.explanation.marginal:
            event = f"{clip(part.variable.name, 24)} = {value}"
            return event, f"({event})"
        if part.variable.type is BOOL:
            return value, "φ" if value == "true" else "¬φ"
        return value, f"(φ = {value})"

    def _conjunction(self, part: CountedPart, key: Key, condition: str) -> int | None:
        """The picture of the accepted runs on which a variable has this value."""
        diagrams = self.explanation.diagrams
        if len(diagrams.nodes) + len(part.bits) > MAX_CONJOINED:
            return self.final
        engine = Engine()
        for node in diagrams.nodes[2:]:  # They are distinct and reduced, so each keeps its number.
            engine.make(*node)
        wanted = self.question.compilation.layout.bits(part.variable.type, key)
        (matches,) = equal(engine.ite, tuple(part.bits), wanted)
        both = engine.conjoin(matches, diagrams.accept)
        shown = {f"{condition} ∧ γ": both}
        if len(reachable(engine.nodes, (both, diagrams.accept))) <= MAX_BESIDE:
            shown["γ"] = diagrams.accept
        nodes, roots = extract(engine.nodes, shown.values())
        return self.pictures.draw_with_counts(nodes, dict(zip(shown, roots, strict=True)))

    def _distribution(self) -> str:
        explanation = self.explanation
        html = html_table(explanation.parts, named=explanation.marginal)
        if explanation.marginal and not self.question.query:
            why = "cut off: the result has too many values, so each leaf is shown alone"
            html = f'<p class="cut">{why}</p>{html}'
        return html + left_out(explanation.variable_count - len(explanation.parts), "variable")

    def _sizes(self) -> str:
        events, names = self.compiler.events, self.explanation.names
        by_step = size_chart(self.compiler.sizes, "step", lambda i: describe(events[i]).rule)
        widths = Counter([level for level, _, _ in self.explanation.diagrams.nodes[2:]])
        levels = sorted(widths)
        by_level = size_chart([widths[at] for at in levels], "level", lambda i: names[levels[i]])
        return (
            f'<div id="step-sizes"><h2>Nodes in the diagrams after each step</h2>{by_step}</div>'
            '<div id="level-sizes"><h2>Nodes on each level of the final diagrams</h2>'
            f"{by_level}</div>"
        )
