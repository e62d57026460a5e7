"""The slides of the page: one for each rule that was kept, then the division for some values."""

from __future__ import annotations

from bdd.core.engine import FALSE, TRUE, Engine, Node, extract, reachable
from compile.core import tree as core
from compile.core.printer import UNNAMED
from compile.core.tree import is_atom
from compile.encoding.operators import equal
from compile.views.recording import EXPRESSION, FUNCTION, NAMING, PROGRAM, Event
from lang.answers.rounding import Number
from lang.answers.values import Key
from lang.display.preview import brief, likeliest
from lang.display.report import label
from lang.engines.named import shown_roots
from lang.support.errors import clip, counted
from lang.syntax.types import BOOL
from lang.tools.explain.explanation import Explanation, Part
from lang.tools.explain.pictures import Pictures
from lang.tools.explain.source import Excerpts
from lang.tools.explain.wording import Words, describe

MAX_DIVISIONS = 8
MAX_CONJOINED = 500  # nodes and bits, for `φ ∧ γ` to be made just to show it
MAX_CONSTANTS = 8  # bits; of a wider value, those that are F get no arrow
MAX_BESIDE = 14  # nodes, for `γ` to be drawn beside it

Slide = dict[str, object]


class Steps:
    """`slides` refer to `pictures` and `excerpts` by number. `final` is the program's picture."""

    def __init__(self, explanation: Explanation) -> None:
        self.explanation, self.compiler = explanation, explanation.compiler
        model, events = explanation.model, self.compiler.events
        atoms = explanation.question.compilation.lowered.values
        self.excerpts = Excerpts(model.source.text, not model.is_network, atoms)
        self.pictures = Pictures(explanation.names, self.compiler.order.roles, len(events))
        diagrams = explanation.diagrams
        roots = shown_roots(explanation.question, diagrams.value, diagrams.accept)
        self.final: int | None = self.pictures.draw_with_counts(diagrams.nodes, roots)
        self._identities: dict[Node, int] = {}
        self._nodes: dict[Event | None, list[int]] = {}
        self.slides: list[Slide] = []
        ranks: dict[int, int] = {}  # the last one so far in each call
        for event in events:
            model.watch.tick()
            self.slides.append(self._rule(event, event.rank - ranks.get(event.call, 0) - 1))
            ranks[event.call] = event.rank
        for part in divided(explanation):
            rows = [row for row in likeliest(part)[0] if row[1]]
            room = MAX_DIVISIONS - (len(self.slides) - len(events))
            self.slides += [self._division(part, *row) for row in rows[:room]]

    def _added(self, event: Event) -> frozenset[int]:
        """Its nodes that are in none of its premises. Each snapshot numbers them in its own way."""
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
        name, roots = "φ", {"γ": event.accept} if event.accept != TRUE else {}
        if event.kind == NAMING and isinstance(event.subject, core.Step):
            name, roots = event.subject.name or UNNAMED, {"γ₁": event.accept} if roots else {}
        bit = self.compiler.vocabulary.bit
        bits = {bit(name, i, len(event.value)): u for i, u in enumerate(event.value)}
        if len(bits) > MAX_CONSTANTS:  # as the empty slots of a list are
            bits = {label: u for label, u in bits.items() if u != FALSE}
        return self.pictures.draw(event.nodes, roots | bits or {"γ": TRUE}, new)

    def _rule(self, event: Event, skipped: int) -> Slide:
        words, size, compiler = describe(event), self.compiler.sizes[event.number], self.compiler
        premises = []
        if len(words.premises) == len(event.premises):
            captioned = zip(words.premises, event.premises, strict=True)
            premises = [(caption, self._picture(e)) for caption, e in captioned if caption]
        facts = ["size not measured" if size is None else counted(size, "node")]
        facts += ["γ = T"] * (bool(event.nodes) and event.accept == TRUE)
        facts += [f"{compiler.made[event.number]:,} made so far"]
        inside = f" in {clip(compiler.callees[event.call], 24)}" * bool(event.call)
        return new_slide(
            words,
            place=f"Step {event.rank:,} of {compiler.lengths[event.call]:,}{inside}",
            skipped=f"cut off: {counted(skipped, 'step')} before this one" * bool(skipped),
            facts=" · ".join(facts),
            source=self.excerpts.highlight(self.excerpts.origin(event)),
            premises=premises if all(p is not None for _, p in premises) else [],
            picture=self.final
            if event.kind == PROGRAM
            else self._picture(event, self._added(event)),
            call=event.call,
            body=event.body,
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
        return new_slide(
            Words("Division", formula, story),
            place="The answer",
            source=self.excerpts.highlight(result),
            picture=picture,
        )


def new_slide(words: Words, **fields: object) -> Slide:
    """`call` numbers the call that it is inside of, and `body` the one that it can step into."""
    usual = {"skipped": "", "facts": "", "premises": [], "call": 0, "body": 0}
    return {"rule": words.rule, "formula": words.formula, "story": words.story, **usual, **fields}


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
