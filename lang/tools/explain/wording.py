"""What the page says about each rule. `e ⇝ (φ, γ)`: e has the value φ, on the runs γ accepts."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from compile.core import tree as core
from compile.core.printer import UNNAMED
from compile.views.recording import BINDING, FUNCTION, NAMING, PROGRAM, Event
from lang.display.preview import brief
from lang.support.errors import clip, counted
from lang.syntax import tree as s

_CIRCUIT = "Sugar for a circuit of ifs on the operands' bits."


class Words(NamedTuple):
    """`premises` has a caption for each premise that is worth drawing."""

    rule: str
    formula: str
    story: str
    premises: tuple[str, ...] = ()


def describe(event: Event) -> Words:
    e = event.subject
    if event.kind == PROGRAM:
        story = "Only flips are left. Beside each node stands its weighted model count."
        return Words("C-Prog", "program ⇝ (φ, γ)", story)
    if event.kind in (NAMING, BINDING):
        assert isinstance(e, core.Step)
        return _naming(event, e) if event.kind == NAMING else _binding(event, e)
    if isinstance(e, core.Call):
        return _function(e) if event.kind == FUNCTION else _call(event, e)
    return _sugar(e) or _expression(e)


def _name(step: core.Var) -> str:
    """The variable in a formula, where the source may have none."""
    return clip(step.name, 24) or UNNAMED


def _naming(event: Event, step: core.Step) -> Words:
    x = _name(step)
    if event.placeholders:
        story = f"The rest is compiled with {counted(event.placeholders, 'placeholder')} for {x}."
        story += " φ₁ waits to be substituted."
    else:
        story = f"{x} needs no placeholder: it stands for φ₁ itself."
    if not step.name:
        story = f"The core program gives this part a let of its own. {story}"
    if event.copied:
        story += " An earlier step had the same form, so this one is a copy of it."
    premises = ("e₁",) if event.placeholders else ()
    return Words("C-Let", f"let {x} = e₁ in …   where e₁ ⇝ (φ₁, γ₁)", story, premises)


def _binding(event: Event, step: core.Step) -> Words:
    x = _name(step)
    formula = f"let {x} = e₁ in e₂ ⇝ (φ₂[{x} ↦ φ₁], γ₁ ∧ γ₂[{x} ↦ φ₁])"
    if event.placeholders:
        story = (
            f"On the way back, φ₁ is substituted for {x}. What lies below {x} is shared as it is."
        )
    else:
        story = f"{x} has no placeholder to substitute. The observations of both parts must hold."
    return Words("C-Let", formula, story, ("e₁", "e₂"))


def _function(call: core.Call) -> Words:
    f = clip(call.label.name.partition("@")[0], 24)
    story = f"The body of {f} is compiled, with its parameters standing for what it will be given."
    return Words("C-Func", f"fun {f}(x) {{ e }} ⇝ (φ, γ)   where e ⇝ (φ, γ)", story)


def _call(event: Event, call: core.Call) -> Words:
    f = clip(call.label.name.partition("@")[0], 24)
    story = f"The arguments take the place of the parameters in the diagrams of {f}."
    if event.copied:
        story = (
            f"{f} is not compiled again: it is copied with fresh flips, then given the arguments."
        )
    if event.body:
        story += " Step in to see its body compiled."
    premises = ("",) * len(call.operands) + (f"body of {f}",)
    return Words("C-FuncCall", f"{f}(a) ⇝ (φ′[x ↦ a], γ′[x ↦ a])", story, premises)


def _expression(e: core.Expr) -> Words:
    match e:
        case core.Const(label=(1,)):
            return Words("C-True", "true ⇝ (T, T)", "A constant is a terminal.")
        case core.Const(label=(0,)):
            return Words("C-False", "false ⇝ (F, T)", "A constant is a terminal.")
        case core.Const():
            return Words("C-True, C-False", "c ⇝ (its bits, T)", "Each bit is a terminal.")
        case core.Var():
            x = _name(e)
            return Words("C-Ident", f"{x} ⇝ ({x}, T)", f"What stands for {x} is looked up.")
        case core.Flip():
            p = Fraction(e.odds[1], sum(e.odds))
            yes, no = brief(p, fraction=False), brief(1 - p, fraction=False)
            story = f"A new variable f. It weighs {yes} if true (solid) and {no} if false (dotted)."
            return Words("C-Flip", f"flip {yes} ⇝ (f, T)", story)
        case core.If():
            formula = "if g then t else e ⇝ (ite(φg, φt, φe), ite(φg, γt, γe))"
            story = "The guard chooses between the branches' values, and their observations too."
            return Words("C-Ite", formula, story, ("g", "t", "e"))
        case core.Observe():
            story = "The condition becomes the accepting diagram. The value is true."
            return Words("C-Obs", "observe a ⇝ (T, φa)", story, ("a",))
        case core.Tuple():
            story = "The parts' diagrams stand side by side, and share what nodes they can."
            return Words("C-Tup", "(a, b) ⇝ ((φa, φb), T)", story, ("a", "b"))
        case core.Slice():
            return _slice(e)
        case core.Op():
            return _operator(e)
        case core.Lookup():
            return _table(e)
        case core.Discrete():
            story = "Sugar: a tree of flips, each of which splits the values that are left."
            return Words("Discrete", "discrete(p₀, …, pₙ) ⇝ (its bits, T)", story)
        case core.Uniform():
            story = "Sugar: the bits are drawn with flips, the most significant first."
            return Words("Uniform", "uniform(w, a, b) ⇝ (its bits, T)", story)
    raise AssertionError(type(e))


def _sugar(e: core.Expr) -> Words | None:
    """The words for source that lowering has turned into other core forms, if this is such."""
    if e.implicit:
        story = "Some runs cannot go on here, as at the head of an empty list. γ rejects them."
        return Words("Cut-off", "observe that this is defined", story)
    written = e.origin
    if isinstance(e, core.Var | core.Const):
        return None
    if isinstance(written, s.List):
        story = "A list is a row of slots, each a flag and an item. An empty slot is all F."
        return Words("List", "[a, …] ⇝ ((T, φa, …, F, F, …), T)", story)
    if isinstance(written, s.Resize):
        return Words("Operator", "int(w, a) ⇝ (its bits, T)", "The bits are padded or cut.", ("a",))
    if isinstance(e, core.Lookup):
        return None
    if isinstance(written, s.Convert):
        story = "A num is written as a code. A whole number's code is that number in binary."
        return Words("Conversion", "a ⇝ (its bits as the other type, T)", story, ("a",))
    if isinstance(written, s.Call) and written.builtin:
        names = ("a", "b")[: len(written.arguments)]
        return Words("Operator", f"{written.name}({', '.join(names)}) ⇝ (its bits, T)", _CIRCUIT)
    if isinstance(written, s.Unary) and written.operator in ("head", "tail", "length"):
        story = "Sugar for picking out, or counting, the slots of the list."
        return Words("List", f"{written.operator} a ⇝ (its bits, T)", story, ("a",))
    if isinstance(written, s.Binary) and written.operator != e.label:
        applied = {"[]": "a[b]", "nth_bit": "nth_bit(a, b)"}.get(written.operator)
        formula = f"{applied or f'a {written.operator} b'} ⇝ (its bits, T)"
        return Words("Operator", formula, _CIRCUIT, ("a", "b"))
    return None


def _table(e: core.Lookup) -> Words:
    row = "a draw" if e.label.random else "the result"
    story = f"Sugar: a tree of ifs on the operands' bits, with {row} for each row of their values."
    return Words("Table", f"{e.label.name} of a, … ⇝ (its bits, T)", story, ("a", "b"))


def _slice(e: core.Slice) -> Words:
    start, stop = e.label
    story = "Some of the operand's diagrams are picked out. No node is made."
    if isinstance(e.origin, s.Unary) and (word := e.origin.operator) in ("fst", "snd"):
        return Words(f"C-{word.title()}", f"{word} a ⇝ ({word} φa, T)", story, ("a",))
    return Words("Slice", f"a[{start}:{stop}] ⇝ (φa[{start}:{stop}], T)", story, ("a",))


def _operator(e: core.Op) -> Words:
    names = ("a", "b")[: len(e.operands)]
    if e.label.isidentifier():
        applied = f"{e.label}({', '.join(names)})"
    else:
        applied = f"a {e.label} b" if len(names) == 2 else f"{e.label}a"
    logic = {"!": "¬φa", "&&": "φa ∧ φb", "||": "φa ∨ φb", "^": "φa ⊕ φb"}.get(e.label)
    story = "Sugar for an if." if logic else _CIRCUIT
    return Words("Operator", f"{applied} ⇝ ({logic or 'its bits'}, T)", story, names)
