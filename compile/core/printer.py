"""The core language as text, for people to read.

Within a function every variable has a name of its own: a second `x` is `x#2`, and a step that the
source does not name is `tmp`. Indentation stops growing at some depth, so the text stays linear.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from bdd.support.limits import Tick, deep_recursion, no_tick
from bdd.support.numerals import format_exact, format_number
from compile.core import tree as core
from compile.core.tree import Expr

MAX_INDENT = 12
UNNAMED = "tmp"
SHORT = 20  # decimal places


def core_text(main: Expr, site: Callable[[Any], str] = str, tick: Tick = no_tick) -> str:
    """The functions that `main` calls, each before its callers, then `main`.

    `site` words the place of a `Fault`.
    """
    program = _Program(site, tick)
    with deep_recursion:
        printer = _Printer(program)
        printer.write(main, 0)
    return "".join([*program.definitions, *printer.out, "\n"])


def exact_text(p: Fraction, places: int = SHORT) -> str:
    """A probability as a decimal if it has one of at most so many `places`, else as a fraction."""
    return format_exact(p) if 10**places % p.denominator else format_number(p)


class UniqueNames(Counter[str]):
    def fresh(self, name: str) -> str:
        """`x`, then `x#2`. No name in a program has a `#`."""
        name = name or UNNAMED
        self[name] += 1
        return name if self[name] == 1 else f"{name}#{self[name]}"


class _Program:
    """The functions printed so far."""

    def __init__(self, site: Callable[[Any], str], tick: Tick) -> None:
        self.site, self.tick = site, tick
        self.definitions: list[str] = []
        self.names: dict[core.Function, str] = {}
        self.taken = UniqueNames()

    def define(self, function: core.Function) -> str:
        if function not in self.names:
            name = self.names[function] = self.taken.fresh(function.name)
            printer = _Printer(self)
            parameters = [f"{printer.declare(p)}: bits({p.width})" for p in function.parameters]
            printer.line(function.body, 1)
            head = f"fun {name}({', '.join(parameters)}): bits({function.body.width})"
            self.definitions += [head, " {", *printer.out, "\n}\n\n"]
        return self.names[function]


class _Printer:
    """Writes one function's body, or the main expression."""

    def __init__(self, program: _Program) -> None:
        self.program = program
        self.out: list[str] = []
        self.names: dict[core.Var, str] = {}
        self.taken = UniqueNames()

    def declare(self, var: core.Var) -> str:
        self.names[var] = self.taken.fresh(var.name)
        return self.names[var]

    def write(self, e: Expr, depth: int) -> None:
        put = self.out.append
        match e:
            case core.Var():
                put(self.names[e])
            case core.Const(width=1):
                put("true" if e.label[0] else "false")
            case core.Const():
                put("0b" + "".join(map(str, e.label)) if e.width else "()")
            case core.Flip():
                put(f"flip {exact_text(Fraction(e.odds[1], sum(e.odds)))}")
            case core.Discrete():
                weights, total = e.label[0], sum(e.label[0])
                put(f"discrete({', '.join([exact_text(Fraction(w, total)) for w in weights])})")
            case core.Uniform(label=(width, first, last)):
                put(f"uniform({width}, {first}, {last + 1})")
            case core.Slice(label=(start, stop)):
                self.operand(e.operands[0], depth)
                put(f"[{start}]" if e.width == 1 else f"[{start}:{stop}]")
            case core.Tuple():
                self.applied("", e.operands, depth)
            case core.Call():
                self.applied(self.program.define(e.label), e.operands, depth)
            case core.Lookup():
                self.applied(f'table "{e.label.name}" ', e.operands, depth)
            case core.Op() if e.label.isidentifier():
                self.applied(e.label, e.operands, depth)
            case core.Op(operands=(left, right)):
                self.operand(left, depth)
                put(f" {e.label} ")
                self.operand(right, depth)
            case core.Op():
                put(e.label)
                self.operand(e.operands[0], depth)
            case core.Observe():
                put("observe ")
                self.write(e.operands[0], depth)
            case core.Fault():
                self.applied("fault", e.operands, depth)
                put(f" at {self.program.site(e.label)}")
            case core.If():
                self.conditional(e, depth)
            case core.Let():
                self.let(e, depth)
            case _:
                self.applied(type(e).__name__.lower(), e.operands, depth)

    def operand(self, e: Expr, depth: int) -> None:
        infix = isinstance(e, core.Op) and not e.label.isidentifier()
        if infix or isinstance(e, core.If | core.Let | core.Flip):
            self.applied("", [e], depth)
        else:
            self.write(e, depth)

    def applied(self, name: str, parts: Sequence[Expr], depth: int) -> None:
        self.out.append(f"{name}(")
        for i, part in enumerate(parts):
            if i > 0:
                self.out.append(", ")
            self.write(part, depth + 1)
        self.out.append(")")

    def line(self, e: Expr, depth: int) -> None:
        self.out.append(_newline(depth))
        self.write(e, depth)

    def conditional(self, e: core.If, depth: int) -> None:
        put, (guard, then, otherwise) = self.out.append, e.operands
        put("if ")
        self.write(guard, depth + 1)
        if not _is_long(e):
            put(" then ")
            self.write(then, depth)
            put(" else ")
            self.write(otherwise, depth)
            return
        put(" then")
        self.line(then, depth + 1)
        put(_newline(depth) + "else")
        if isinstance(otherwise, core.If):
            put(" ")
            self.write(otherwise, depth)
        else:
            self.line(otherwise, depth + 1)

    def let(self, e: core.Let, depth: int) -> None:
        put = self.out.append
        for step in e.steps:
            put(f"let {self.declare(step)} =")
            if _is_long(step.definition):
                self.line(step.definition, depth + 1)
                put(_newline(depth) + "in")
            else:
                put(" ")
                self.write(step.definition, depth)
                put(" in")
            put(_newline(depth))
            self.program.tick()
        self.write(e.body, depth)


def _is_long(e: Expr) -> bool:
    """Whether `e` takes several lines."""
    if isinstance(e, core.If):
        return any([isinstance(branch, core.If | core.Let) for branch in e.operands[1:]])
    return isinstance(e, core.Let)


def _newline(depth: int) -> str:
    return "\n" + "  " * min(depth, MAX_INDENT)
